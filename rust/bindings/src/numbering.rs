//! Codes for any hashable items, in order of first sight.

use std::hash::BuildHasher;

use crestline::runtime::{bytes_of, try_vec, try_zeros};
use hashbrown::{DefaultHashBuilder, HashTable};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList, PyTuple};

use crate::convert::{small_integer, type_name};
use crate::errors::to_python;

/// From this many items on, a table of small integers pays.
const LONG: usize = 1024;

/// Compares items as a dict does, by hash and then by identity or equality. It is about twice as
/// fast, having a smaller table and no Python object for a code.
#[derive(Default)]
pub struct Numbering<'py> {
    /// The item of each code.
    items: Vec<Bound<'py, PyAny>>,
    /// The hash of each code that is in `codes`. Small integers are entered only once another item
    /// is looked up, which may equal one of them, as 1.0 does.
    hashes: Vec<u64>,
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
        let small_ints =
            if codes.capacity() < LONG { 0 } else { 2 * codes.capacity().min(1 << 20) };
        let mut push = |item: &Bound<'py, PyAny>| -> PyResult<()> {
            let position = codes.len();
            if position % (1 << 16) == 0 {
                py.check_signals()?;
            }
            let small = if small_ints > 0 { self.small_int(item, small_ints)? } else { None };
            let code = match small.map(|value| self.small[value].checked_sub(1)) {
                Some(Some(code)) => code,
                // So far all items are small integers, so it is a new one.
                Some(None) if self.hashes.is_empty() => self.add(item)?,
                _ => self.look_up(item, name, position)?,
            };
            if let Some(value) = small {
                self.small[value] = code.wrapping_add(1);
            }
            codes.push(code);
            Ok(())
        };
        match items.cast_exact::<PyTuple>() {
            Ok(tuple) => tuple.iter_borrowed().try_for_each(|item| push(&item))?,
            Err(_) => items.try_iter()?.try_for_each(|item| push(&item?))?,
        }
        Ok(codes)
    }

    /// The number of codes.
    pub fn distinct(&self) -> usize {
        self.items.len()
    }

    /// The item's place among the small integers, if it has one. The first makes room for `count`.
    #[inline]
    fn small_int(&mut self, item: &Bound<'py, PyAny>, count: usize) -> PyResult<Option<usize>> {
        let Ok(whole) = item.cast_exact::<PyInt>() else { return Ok(None) };
        if self.small.is_empty() {
            self.small = try_zeros(count).map_err(to_python)?;
        }
        let value = small_integer(whole).and_then(|value| usize::try_from(value).ok());
        Ok(value.filter(|&value| value < self.small.len()))
    }

    /// The code of any item, which is at `position` of the argument called `name`.
    fn look_up(&mut self, item: &Bound<'py, PyAny>, name: &str, position: usize) -> PyResult<u32> {
        if item.cast::<PyFloat>().is_ok_and(|number| number.value().is_nan()) {
            let message =
                format!("{name}[{position}] is NaN, which equals nothing; drop or fill it");
            return Err(PyValueError::new_err(message));
        }
        let py = item.py();
        let hash = item.hash().map_err(|error| match error.is_instance_of::<PyTypeError>(py) {
            true => PyTypeError::new_err(format!(
                "{name}[{position}] is an unhashable {}; use hashable items, such as tuples",
                type_name(item)
            )),
            false => error,
        })?;
        while let Some(integer) = self.items.get(self.hashes.len()) {
            self.enter(self.mixer.hash_one(integer.hash()?))?;
        }
        let hash = self.mixer.hash_one(hash);
        for &code in self.codes.iter_hash(hash) {
            let known = &self.items[code as usize];
            if self.hashes[code as usize] == hash && (known.is(item) || known.eq(item)?) {
                return Ok(code);
            }
        }
        let code = self.add(item)?;
        self.enter(hash).map(|()| code)
    }

    /// Gives an item the next code.
    #[inline]
    fn add(&mut self, item: &Bound<'py, PyAny>) -> PyResult<u32> {
        let code = u32::try_from(self.items.len())?;
        self.items.try_reserve(1).map_err(|_| self.out_of_memory())?;
        self.items.push(item.clone());
        Ok(code)
    }

    /// Enters the first code that is not yet in the hash table.
    fn enter(&mut self, hash: u64) -> PyResult<()> {
        let hash_of = |&code: &u32| self.hashes[code as usize];
        if self.codes.try_reserve(1, hash_of).is_err() || self.hashes.try_reserve(1).is_err() {
            return Err(self.out_of_memory());
        }
        let code = self.hashes.len() as u32;
        self.hashes.push(hash);
        self.codes.insert_unique(hash, code, |&code| self.hashes[code as usize]);
        Ok(())
    }

    fn out_of_memory(&self) -> PyErr {
        let needed = bytes_of::<(u64, Bound<PyAny>)>(2 * self.items.len());
        to_python(crestline::Error::OutOfMemory { needed })
    }

    /// The item of each code.
    pub fn into_alphabet(self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, self.items)
    }
}
