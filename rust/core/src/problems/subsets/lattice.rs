//! The lattice of downsets: each as a packed key, and the ways to extend one by a vertex.

use super::chains::ChainCover;
use crate::runtime::{Context, Pace, Result, bytes_of, try_vec};

/// A set: its length of each chain in a bit field, with a clear guard bit above each field.
pub(super) type Key<const WORDS: usize> = [u64; WORDS];

/// Where a chain's length lies in a key, and where its vertices start among all the chains'.
#[derive(Clone, Copy)]
pub(super) struct Field {
    word: usize,
    shift: u32,
    bits: u32,
    start: usize,
}

impl Field {
    pub fn pack(chains: &ChainCover) -> Vec<Self> {
        let mut next = Self { word: 0, shift: 0, bits: 0, start: 0 };
        let place = |members: &Vec<u32>| {
            next.bits = members.len().ilog2() + 1;
            // The top bit stays clear, so that no key is the marker of an exhausted stream.
            if next.shift + next.bits + 1 >= u64::BITS {
                (next.word, next.shift) = (next.word + 1, 0);
            }
            let field = next;
            next.shift += next.bits + 1;
            next.start += members.len() + 1;
            field
        };
        chains.members.iter().map(place).collect()
    }

    /// The words of a key with these fields.
    pub fn words(fields: &[Self]) -> usize {
        fields.last().map_or(1, |field| field.word + 1)
    }

    #[inline(always)]
    pub fn grown<const WORDS: usize>(&self, mut key: Key<WORDS>) -> Key<WORDS> {
        key[self.word] += 1 << self.shift;
        key
    }
}

/// A way to grow a set along one chain.
pub(super) struct Extension<const WORDS: usize> {
    /// The least set that it applies to.
    required: Key<WORDS>,
    /// One more than the position of the chain's last vertex so far, and of the one that it adds.
    pub last: u32,
    pub added: u32,
}

pub(super) struct Lattice<const WORDS: usize> {
    pub fields: Vec<Field>,
    guards: Key<WORDS>,
    /// For each chain, a move from each length; that from its whole length never applies.
    moves: Vec<Extension<WORDS>>,
}

impl<const WORDS: usize> Lattice<WORDS> {
    pub fn bytes(chains: &ChainCover) -> u128 {
        bytes_of::<Extension<WORDS>>(chains.vertices() + chains.len())
            + bytes_of::<Field>(chains.len())
    }

    pub fn new(ctx: &Context, chains: &ChainCover, fields: Vec<Field>) -> Result<Self> {
        let (mut guards, mut moves) = ([0; WORDS], try_vec(chains.vertices() + fields.len())?);
        let mut pace = Pace::new(ctx);
        for (chain, (own, members)) in fields.iter().zip(&chains.members).enumerate() {
            guards[own.word] |= 1 << (own.shift + own.bits);
            let mut last = 0;
            for &vertex in members {
                let mut required = [0; WORDS];
                for (other, field) in fields.iter().enumerate().filter(|&(c, _)| c != chain) {
                    required[field.word] |=
                        u64::from(chains.required(vertex, other)) << field.shift;
                }
                moves.push(Extension { required, last, added: vertex + 1 });
                last = vertex + 1;
                pace.step(0, fields.len())?;
            }
            let mut required = [0; WORDS];
            required[own.word] = 1 << (own.shift + own.bits);
            moves.push(Extension { required, last, added: 0 });
        }
        Ok(Self { fields, guards, moves })
    }

    #[inline(always)]
    pub fn next_extension(&self, key: &Key<WORDS>, field: &Field) -> &Extension<WORDS> {
        let length = key[field.word] >> field.shift & ((1 << field.bits) - 1);
        &self.moves[field.start + length as usize]
    }

    /// Compares all fields at once: one that is too small borrows its guard bit.
    #[inline(always)]
    pub fn allows(&self, key: &Key<WORDS>, next: &Extension<WORDS>) -> bool {
        let kept = |word: usize| {
            ((key[word] | self.guards[word]) - next.required[word]) & self.guards[word]
        };
        (0..WORDS).all(|word| kept(word) == self.guards[word])
    }
}
