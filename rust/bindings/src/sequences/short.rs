//! Codes for two short tuples of words or integers, such as a pair of sentences.
//!
//! It gives the codes that [`Numbering`](crate::numbering::Numbering) would, in a fraction of the
//! time. No item can run Python code, so none needs a reference of its own, and most items are
//! compared as a few machine words.

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString, PyTuple};

use crate::convert::small_integer;

/// The most items in both tuples together, so that a code plus one fits a byte.
const MOST_ITEMS: usize = 255;
/// The hash table is at most half full.
const SLOT_BITS: u32 = 9;
/// The most bytes of a word that a [`Key`] holds.
const LONGEST_WORD: usize = 16;

/// Equal items have equal keys. The converse holds unless the kind is [`Key::HASH`].
#[derive(Clone, Copy, PartialEq)]
struct Key {
    bits: [u64; 2],
    /// The length of a word, or one of the constants.
    kind: u8,
}

impl Key {
    const INTEGER: u8 = u8::MAX;
    const HASH: u8 = u8::MAX - 1;

    /// `None` if the item is not exactly a `str` or an `int`.
    #[inline(always)]
    fn of(item: &Bound<'_, PyAny>) -> Option<Self> {
        let exact = if item.is_exact_instance_of::<PyString>() {
            short_utf8(item).map(Self::of_word)
        } else {
            let value = small_integer(item.cast_exact::<PyInt>().ok()?);
            value.map(|value| Self { bits: [value as u64, 0], kind: Self::INTEGER })
        };
        exact.or_else(|| Some(Self { bits: [item.hash().ok()? as u64, 0], kind: Self::HASH }))
    }

    /// The first and the last bytes, which may overlap, together cover the word.
    #[inline(always)]
    fn of_word(word: &[u8]) -> Self {
        let bits = if let (Some(&first), Some(&last)) = (word.first_chunk(), word.last_chunk()) {
            [first, last].map(u64::from_le_bytes)
        } else if let (Some(&first), Some(&last)) = (word.first_chunk(), word.last_chunk()) {
            [first, last].map(|half| u32::from_le_bytes(half).into())
        } else if let (Some(&first), Some(&last)) = (word.first(), word.last()) {
            [u16::from_le_bytes([first, word[word.len() / 2]]).into(), last.into()]
        } else {
            [0; 2]
        };
        Self { bits, kind: word.len() as u8 }
    }

    /// Fibonacci hashing.
    #[inline(always)]
    fn slot(self) -> usize {
        let mixed = self.bits[0].wrapping_add(self.bits[1].rotate_left(29));
        (mixed.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - SLOT_BITS)) as usize
    }
}

/// The bytes of a `str`, if they are few and it has no lone surrogate.
#[inline(always)]
fn short_utf8<'a>(word: &'a Bound<'_, PyAny>) -> Option<&'a [u8]> {
    // SAFETY: the object is a live `str`, which owns the bytes that it hands out.
    unsafe {
        // Long text that is not ASCII would keep a large UTF-8 copy for life.
        if ffi::PyUnicode_GetLength(word.as_ptr()) as usize > LONGEST_WORD {
            return None;
        }
        let mut len = 0;
        let bytes = ffi::PyUnicode_AsUTF8AndSize(word.as_ptr(), &mut len);
        if bytes.is_null() {
            ffi::PyErr_Clear();
            return None;
        }
        (len as usize <= LONGEST_WORD)
            .then(|| std::slice::from_raw_parts(bytes.cast(), len as usize))
    }
}

/// The item at `position` of the two tuples end to end.
pub fn item_at<'t, 'py>(
    [a, b]: [&'t Bound<'py, PyTuple>; 2],
    position: usize,
) -> PyResult<Borrowed<'t, 'py, PyAny>> {
    match position.checked_sub(a.len()) {
        None => a.get_borrowed_item(position),
        Some(position) => b.get_borrowed_item(position),
    }
}

/// The codes of two tuples end to end.
pub struct Numbered {
    pub codes: [u8; MOST_ITEMS],
    /// For each of `distinct` codes, the position of its first item.
    pub firsts: [u8; MOST_ITEMS],
    pub distinct: usize,
}

/// `None` if there are too many items, or one is not exactly a `str` or an `int`.
#[inline]
pub fn number(tuples: [&Bound<'_, PyTuple>; 2]) -> Option<Numbered> {
    let count = tuples[0].len() + tuples[1].len();
    if count > MOST_ITEMS {
        return None;
    }
    let (mut keys, mut slots) = (Vec::<Key>::with_capacity(count), [0u8; 1 << SLOT_BITS]);
    let (mut codes, mut firsts, mut position) = ([0; MOST_ITEMS], [0u8; MOST_ITEMS], 0);
    for tuple in tuples {
        for item in tuple.iter_borrowed() {
            let key = Key::of(&item)?;
            // Linear probing. A slot holds a code plus one, or 0 if it is free.
            let mut at = key.slot();
            while let Some(code) = slots[at].checked_sub(1).map(usize::from) {
                if keys[code] == key
                    && (key.kind != Key::HASH
                        || item_at(tuples, firsts[code].into()).ok()?.eq(item).ok()?)
                {
                    break;
                }
                at = (at + 1) % slots.len();
            }
            if slots[at] == 0 {
                firsts[keys.len()] = position as u8;
                keys.push(key);
                slots[at] = keys.len() as u8;
            }
            (codes[position], position) = (slots[at] - 1, position + 1);
        }
    }
    for tuple in tuples {
        // No cycle can pass through such a tuple. The collector would find that out by itself, but
        // for a batch of them its scans take as long as everything else.
        // SAFETY: a tuple has the collector's header, and may be untracked whether or not it is
        // tracked, provided that it holds no container.
        unsafe { ffi::PyObject_GC_UnTrack(tuple.as_ptr().cast()) };
    }
    Some(Numbered { codes, firsts, distinct: keys.len() })
}
