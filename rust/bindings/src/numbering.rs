//! Codes for any hashable items, in order of first sight.

use std::hash::BuildHasher;

use crestline::runtime::{bytes_of, try_vec, try_zeros};
use hashbrown::{DefaultHashBuilder, HashTable};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList};

use crate::convert::type_name;
use crate::errors::to_python;

/// From this many items on, a table of small integers pays.
const LONG: usize = 1024;

/// Compares items as a dict does, by hash and then by identity or equality. It is about twice as
/// fast, having a smaller table and no Python object for a code.
#[derive(Default)]
pub struct Numbering<'py> {
    /// The hash and the item of each code.
    seen: Vec<(u64, Bound<'py, PyAny>)>,
    codes: HashTable<u32>,
    mixer: DefaultHashBuilder,
    /// One more than the code of each small `int` that has been seen. Token ids are such.
    small: Vec<u32>,
}

impl<'py> Numbering<'py> {
    /// The codes of `items`, the argument called `name`.
    pub fn number(&mut self, items: &Bound<'py, PyAny>, name: &str) -> PyResult<Vec<u32>> {
        let py = items.py();
        let mut codes = try_vec(items.len()?).map_err(to_python)?;
        let small_ints = if codes.capacity() < LONG { 0 } else { codes.capacity().min(1 << 20) };
        for (position, item) in items.try_iter()?.enumerate() {
            let item = item?;
            if position % (1 << 16) == 0 {
                py.check_signals()?;
            }
            let small = if small_ints > 0 { self.small_int(&item, 2 * small_ints)? } else { None };
            if let Some(code) = small.and_then(|value| self.small[value].checked_sub(1)) {
                codes.push(code);
                continue;
            }
            if item.cast::<PyFloat>().is_ok_and(|number| number.value().is_nan()) {
                let message =
                    format!("{name}[{position}] is NaN, which equals nothing; drop or fill it");
                return Err(PyValueError::new_err(message));
            }
            let hash = item.hash().map_err(|error| match error.is_instance_of::<PyTypeError>(py) {
                true => PyTypeError::new_err(format!(
                    "{name}[{position}] is an unhashable {}; use hashable items, such as tuples",
                    type_name(&item)
                )),
                false => error,
            })?;
            let code = self.code(self.mixer.hash_one(hash), item)?;
            codes.push(code);
            if let Some(value) = small {
                self.small[value] = code.wrapping_add(1);
            }
        }
        Ok(codes)
    }

    /// The item's place among the small integers, if it has one. The first makes room for `count`.
    #[inline]
    fn small_int(&mut self, item: &Bound<'py, PyAny>, count: usize) -> PyResult<Option<usize>> {
        let Ok(whole) = item.cast_exact::<PyInt>() else { return Ok(None) };
        if self.small.is_empty() {
            self.small = try_zeros(count).map_err(to_python)?;
        }
        let mut overflow = 0;
        // SAFETY: the object is a live `int`, for which the call raises nothing. It gives -1 for one
        // that is too large, where `extract` would take long to build an error.
        let value = unsafe { ffi::PyLong_AsLongLongAndOverflow(whole.as_ptr(), &mut overflow) };
        Ok(usize::try_from(value).ok().filter(|&value| value < self.small.len()))
    }

    fn code(&mut self, hash: u64, item: Bound<'py, PyAny>) -> PyResult<u32> {
        for &code in self.codes.iter_hash(hash) {
            let (known_hash, known) = &self.seen[code as usize];
            if *known_hash == hash && (known.is(&item) || known.eq(&item)?) {
                return Ok(code);
            }
        }
        let code = u32::try_from(self.seen.len())?;
        let hash_of = |&code: &u32| self.seen[code as usize].0;
        if self.codes.try_reserve(1, hash_of).is_err() || self.seen.try_reserve(1).is_err() {
            let needed = bytes_of::<(u64, Bound<PyAny>)>(2 * self.seen.len());
            return Err(to_python(crestline::Error::OutOfMemory { needed }));
        }
        self.seen.push((hash, item));
        self.codes.insert_unique(hash, code, |&code| self.seen[code as usize].0);
        Ok(code)
    }

    /// The item of each code.
    pub fn into_alphabet(self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, self.seen.into_iter().map(|(_, item)| item))
    }
}
