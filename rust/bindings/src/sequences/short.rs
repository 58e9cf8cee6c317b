//! Codes for two short tuples of words or integers, such as a pair of sentences.
//!
//! It gives the codes that [`Numbering`](crate::numbering::Numbering) would, in a fraction of the
//! time: no item can run Python code, so none needs a reference of its own.

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString, PyTuple};

/// The most items in both tuples together, so that a code plus one fits a byte.
const MOST_ITEMS: usize = 255;
/// The hash table is at most half full.
const SLOT_BITS: u32 = 9;

pub struct Numbered<'t, 'py> {
    pub codes: [Vec<u8>; 2],
    /// The hash and the item of each code.
    pub seen: Vec<(isize, Borrowed<'t, 'py, PyAny>)>,
}

/// `None` if there are too many items, or one is not exactly a `str` or an `int`.
pub fn number<'t, 'py>(tuples: [&'t Bound<'py, PyTuple>; 2]) -> Option<Numbered<'t, 'py>> {
    let lengths = tuples.map(|tuple| tuple.len());
    if lengths[0] + lengths[1] > MOST_ITEMS {
        return None;
    }
    let mut seen: Vec<(isize, Borrowed<PyAny>)> = Vec::with_capacity(lengths[0] + lengths[1]);
    let (mut codes, mut slots) = (lengths.map(Vec::with_capacity), [0u8; 1 << SLOT_BITS]);
    for (tuple, codes) in tuples.into_iter().zip(&mut codes) {
        for item in tuple.iter_borrowed() {
            if !item.is_exact_instance_of::<PyString>() && !item.is_exact_instance_of::<PyInt>() {
                return None;
            }
            let hash = item.hash().ok()?;
            // Fibonacci hashing, since an integer is its own hash; then linear probing.
            let mut at =
                ((hash as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS)) as usize;
            while let Some(code) = slots[at].checked_sub(1)
                && let (known_hash, known) = &seen[usize::from(code)]
                && !(*known_hash == hash && are_equal(known, &item))
            {
                at = (at + 1) % slots.len();
            }
            if slots[at] == 0 {
                seen.push((hash, item));
                slots[at] = seen.len() as u8;
            }
            codes.push(slots[at] - 1);
        }
    }
    for tuple in tuples {
        // No cycle can pass through such a tuple. The collector would find that out by itself, but
        // for a batch of them its scans take as long as everything else.
        // SAFETY: a tuple has the collector's header, and may be untracked whether or not it is
        // tracked, provided that it holds no container.
        unsafe { ffi::PyObject_GC_UnTrack(tuple.as_ptr().cast()) };
    }
    Some(Numbered { codes, seen })
}

fn are_equal(first: &Bound<'_, PyAny>, second: &Bound<'_, PyAny>) -> bool {
    let are_text =
        first.is_exact_instance_of::<PyString>() && second.is_exact_instance_of::<PyString>();
    // SAFETY: both objects are live, and comparing a `str` or an `int` with either cannot fail.
    unsafe {
        match are_text {
            true => ffi::PyUnicode_Compare(first.as_ptr(), second.as_ptr()) == 0,
            false => {
                ffi::PyObject_RichCompareBool(first.as_ptr(), second.as_ptr(), ffi::Py_EQ) == 1
            }
        }
    }
}
