//! The one path by which sequences reach the core.
//!
//! Latin-1 text and bytes keep their byte values, without a copy where Python has them as such.
//! The items of anything else are numbered, after `crestline._sequences.prepare_pair` unless both
//! sequences are plain lists or tuples.

mod short;
mod warnings;

pub use warnings::Warnings;

use crestline::problems::align::{Alphabet, Sequences};
use crestline::runtime::Symbols;
use numpy::Ix1;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyList, PyString, PyTuple};

use crate::call::sleep_at_exit;
use crate::convert::{ascii, owned};
use crate::numbering::Numbering;

/// The most codes that fit in the room that [`Codes`] has anyway.
const MOST_INLINE: usize = 30;

/// One sequence's codes, owned or immutable, so that they hold still while the GIL is released.
pub enum Codes {
    Ascii(PyBackedStr),
    Bytes(PyBackedBytes),
    /// A few codes and their number, which spare a sentence an allocation.
    Inline([u8; MOST_INLINE], u8),
    Narrow(Vec<u8>),
    Wide(Vec<u32>),
}

impl Codes {
    #[inline]
    pub fn symbols(&self) -> Symbols<'_> {
        match self {
            Self::Ascii(text) => Symbols::Narrow(text.as_bytes()),
            Self::Bytes(bytes) => Symbols::Narrow(bytes),
            Self::Inline(codes, len) => Symbols::Narrow(&codes[..usize::from(*len)]),
            Self::Narrow(codes) => Symbols::Narrow(codes),
            Self::Wide(codes) => Symbols::Wide(codes),
        }
    }

    fn of_ascii(value: &Bound<'_, PyAny>) -> Option<Self> {
        PyBackedStr::try_from(ascii(value)?.clone()).ok().map(Self::Ascii)
    }

    fn copied(codes: &[u8]) -> Self {
        let mut inline = [0; MOST_INLINE];
        let Some(used) = inline.get_mut(..codes.len()) else { return Self::Narrow(codes.to_vec()) };
        used.copy_from_slice(codes);
        Self::Inline(inline, codes.len() as u8)
    }

    fn of_bytes(value: &Bound<'_, PyAny>) -> Option<Self> {
        Some(Self::Bytes(value.cast_exact::<PyBytes>().ok()?.clone().into()))
    }

    fn of_encoded(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::of_bytes(value).map_or_else(|| owned::<_, Ix1>(&value.extract()?).map(Self::Wide), Ok)
    }
}

/// Two sequences over one alphabet: both narrow or both wide.
pub struct Pair<'py> {
    pub a: Codes,
    pub b: Codes,
    /// Immutable forms of the inputs (`str`, `bytes`, a tuple or an array), for a result to show.
    pub a_items: Bound<'py, PyAny>,
    pub b_items: Bound<'py, PyAny>,
    /// The item of each code; `None` where codes are the byte values of text or bytes.
    pub alphabet: Option<Bound<'py, PyAny>>,
    /// Whether `a_items` and `b_items` are copies that only a result would keep alive.
    pub is_copy: [bool; 2],
}

/// What an array of `uint8` holds when the other sequence does not settle it.
#[derive(Clone, Copy, PartialEq)]
pub enum ByteArrays {
    Numbers,
    Letters,
}

/// What a solver asks of the items.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Equality,
    Letters(ByteArrays),
}

impl<'py> Pair<'py> {
    /// The pair of a single call that has no matrix.
    pub fn read(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> PyResult<Self> {
        Self::read_as(a, b, ByteArrays::Numbers, &mut Warnings::default())
    }

    pub fn read_as(
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        byte_arrays: ByteArrays,
        warnings: &mut Warnings,
    ) -> PyResult<Self> {
        Self::read_for(a, b, Purpose::Letters(byte_arrays), warnings)
    }

    /// For a solver that only asks which items are equal. The pair may lack its `alphabet`.
    pub fn read_codes(
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        warnings: &mut Warnings,
    ) -> PyResult<Self> {
        Self::read_for(a, b, Purpose::Equality, warnings)
    }

    #[inline]
    fn read_for(
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        purpose: Purpose,
        warnings: &mut Warnings,
    ) -> PyResult<Self> {
        if let Some(pair) = Self::of_plain(a, b) {
            return Ok(pair);
        }
        sleep_at_exit();
        let mut pair = match short_tuple(a).and_then(|a| Some((a, short_tuple(b)?))) {
            Some((a, b)) => Self::of_tuples(a, b, purpose)?,
            None => Self::of_any(a, b, purpose, warnings)?,
        };
        pair.is_copy = [!pair.a_items.is(a), !pair.b_items.is(b)];
        Ok(pair)
    }

    fn of_any(
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        purpose: Purpose,
        warnings: &mut Warnings,
    ) -> PyResult<Self> {
        type Any<'py> = Bound<'py, PyAny>;
        static PREPARE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let prepare = PREPARE.import(a.py(), "crestline._sequences", "prepare_pair")?;
        let (a, b, encoded, warning): (Any, Any, Option<Bound<PyTuple>>, Option<String>) =
            prepare.call1((a, b, purpose == Purpose::Letters(ByteArrays::Letters)))?.extract()?;
        let py = a.py();
        let pair = match encoded {
            Some(encoded) => Self {
                a: Codes::of_encoded(&encoded.get_item(0)?)?,
                b: Codes::of_encoded(&encoded.get_item(1)?)?,
                a_items: a,
                b_items: b,
                alphabet: encoded.get_item(2)?.extract()?,
                is_copy: [false; 2],
            },
            None => Self::of_plain(&a, &b).map_or_else(|| Self::of_items(a, b, purpose), Ok)?,
        };
        if let Some(message) = warning {
            warnings.about_pair(py, &message)?;
        }
        Ok(pair)
    }

    /// The name of a sequence of letters that has kept a line end, and where that is.
    pub fn stray_line_end(&self) -> Option<(&'static str, usize)> {
        let find = |codes: &Codes| match codes.symbols() {
            Symbols::Narrow(text) => warnings::stray_line_end(text),
            Symbols::Wide(_) => None,
        };
        let sides = [("a", &self.a, &self.a_items), ("b", &self.b, &self.b_items)];
        sides.into_iter().find_map(|(name, codes, items)| {
            let position = match self.alphabet {
                None => find(codes),
                Some(_) => find(&Codes::of_ascii(items).or_else(|| Codes::of_bytes(items))?),
            };
            Some((name, position?))
        })
    }

    /// The name of a sequence that starts with an integer.
    pub fn side_of_integers(&self) -> Option<&'static str> {
        self.alphabet.as_ref()?;
        let is_integer = |item: Bound<'_, PyAny>| {
            !item.is_instance_of::<PyString>() && item.extract::<i64>().is_ok()
        };
        [("a", &self.a_items), ("b", &self.b_items)]
            .into_iter()
            .find_map(|(name, items)| items.get_item(0).is_ok_and(is_integer).then_some(name))
    }

    /// The cells of their grid.
    pub fn cells(&self) -> usize {
        self.a.symbols().len().saturating_mul(self.b.symbols().len())
    }

    /// About the vector operations that fill it.
    pub fn vectors(&self) -> usize {
        self.cells() / 8
    }

    pub fn sequences<'a>(&'a self, alphabet: &'a Alphabet) -> Sequences<'a> {
        Sequences { a: self.a.symbols(), b: self.b.symbols(), alphabet }
    }

    fn of_plain(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> Option<Self> {
        let both = |read: fn(&Bound<'py, PyAny>) -> Option<Codes>| Some((read(a)?, read(b)?));
        let codes = both(Codes::of_ascii).or_else(|| both(Codes::of_bytes))?;
        Some(Self {
            a: codes.0,
            b: codes.1,
            a_items: a.clone(),
            b_items: b.clone(),
            alphabet: None,
            is_copy: [false; 2],
        })
    }

    fn of_tuples(
        a: Bound<'py, PyTuple>,
        b: Bound<'py, PyTuple>,
        purpose: Purpose,
    ) -> PyResult<Self> {
        let Some(numbered) = short::number([&a, &b]) else {
            return Self::of_items(a.into_any(), b.into_any(), purpose);
        };
        let alphabet = (purpose != Purpose::Equality).then(|| {
            let firsts = numbered.firsts[..numbered.distinct].iter();
            let items = firsts.map(|&first| short::item_at([&a, &b], first.into()));
            PyList::new(a.py(), items.collect::<PyResult<Vec<_>>>()?)
        });
        let alphabet = alphabet.transpose()?.map(Bound::into_any);
        let (a_codes, rest) = numbered.codes.split_at(a.len());
        Ok(Self {
            a: Codes::copied(a_codes),
            b: Codes::copied(&rest[..b.len()]),
            a_items: a.into_any(),
            b_items: b.into_any(),
            alphabet,
            is_copy: [false; 2],
        })
    }

    fn of_items(
        a_items: Bound<'py, PyAny>,
        b_items: Bound<'py, PyAny>,
        purpose: Purpose,
    ) -> PyResult<Self> {
        let mut numbering = Numbering::default();
        let (a, b) = (numbering.number(&a_items, "a")?, numbering.number(&b_items, "b")?);
        let pack = |codes: Vec<u32>| match numbering.distinct() {
            ..=256 => Codes::Narrow(codes.iter().map(|&code| code as u8).collect()),
            _ => Codes::Wide(codes),
        };
        let (a, b) = (pack(a), pack(b));
        let alphabet = match purpose {
            Purpose::Equality => None,
            Purpose::Letters(_) => Some(numbering.into_alphabet(a_items.py())?.into_any()),
        };
        Ok(Self { a, b, a_items, b_items, alphabet, is_copy: [false; 2] })
    }
}

/// A list or tuple as a tuple, unless it is so long that a copy needs a check of memory.
fn short_tuple<'py>(value: &Bound<'py, PyAny>) -> Option<Bound<'py, PyTuple>> {
    if let Ok(tuple) = value.cast_exact::<PyTuple>() {
        return Some(tuple.clone());
    }
    let list = value.cast_exact::<PyList>().ok()?;
    (list.len() <= 1 << 12).then(|| list.to_tuple())
}
