//! The fuzzer's bytes as a series of choices.

use std::hash::{DefaultHasher, Hash, Hasher};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// The bytes decide the first choices and a generator the rest, so that a short input can describe
/// a problem of many tiles.
pub struct Input<'a> {
    bytes: std::slice::Iter<'a, u8>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        Self { bytes: bytes.iter(), random: Xoshiro256PlusPlus::seed_from_u64(hasher.finish()) }
    }

    /// Choices that use up no bytes, for the bulk of a problem.
    pub fn bulk(&mut self) -> Input<'static> {
        Input { bytes: [].iter(), random: Xoshiro256PlusPlus::seed_from_u64(self.random.random()) }
    }

    pub fn below(&mut self, end: usize) -> usize {
        let (mut value, mut range) = (0, 1);
        while range < end {
            let Some(&byte) = self.bytes.next() else { return self.random.random_range(0..end) };
            (value, range) = (value << 8 | usize::from(byte), range << 8);
        }
        value % end
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// Up to about `2^bits`, on any scale, and often beside the edge of a word or a tile.
    pub fn length(&mut self, bits: usize) -> usize {
        let scale = 1 << self.below(bits + 1);
        if self.one_in(3) { scale + self.below(3) - 1 } else { self.below(scale + 1) }
    }

    pub fn list<T>(&mut self, length: usize, mut item: impl FnMut(&mut Input) -> T) -> Vec<T> {
        let mut bulk = self.bulk();
        (0..length).map(|_| item(&mut bulk)).collect()
    }

    /// Two sequences of letters below `letters`: unrelated, or one an edited part of the other.
    pub fn pair(&mut self, bits: usize, letters: usize) -> [Vec<u32>; 2] {
        let word = |input: &mut Self, bits| {
            let length = input.length(bits);
            input.list(length, |bulk| bulk.below(letters) as u32)
        };
        // A thin grid can be much longer in the same time.
        if self.one_in(8) {
            let pair = [word(self, bits + 3), word(self, bits - 3)];
            return self.either_order(pair);
        }
        let a = word(self, bits);
        let mut b = if self.one_in(3) { word(self, bits) } else { a.clone() };
        let mut bulk = self.bulk();
        for _ in 0..self.length(7).min(b.len()) {
            let at = bulk.below(b.len());
            b[at] = bulk.below(letters) as u32;
        }
        for _ in 0..self.length(3) {
            let start = if self.one_in(4) { 0 } else { self.below(b.len() + 1) };
            let end = b.len().min(start + self.length(bits - 1));
            b.splice(start..end, word(self, bits - 2));
        }
        self.either_order([a, b])
    }

    fn either_order<T>(&mut self, [first, second]: [T; 2]) -> [T; 2] {
        if self.one_in(2) { [second, first] } else { [first, second] }
    }
}
