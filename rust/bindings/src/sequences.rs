//! The one path by which sequences reach the core.
//!
//! Latin-1 text and bytes keep their byte values, without a copy where Python has them as such.
//! Everything else goes through `crestline._sequences.prepare_pair`, and its items are numbered.

use crestline::problems::align::{Alphabet, Sequences};
use crestline::runtime::Symbols;
use numpy::Ix1;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyString, PyTuple};

use crate::convert::owned;
use crate::numbering::Numbering;

/// One sequence's codes, owned or immutable, so that they hold still while the GIL is released.
pub enum Codes {
    Ascii(PyBackedStr),
    Bytes(PyBackedBytes),
    Narrow(Vec<u8>),
    Wide(Vec<u32>),
}

impl Codes {
    pub fn symbols(&self) -> Symbols<'_> {
        match self {
            Self::Ascii(text) => Symbols::Narrow(text.as_bytes()),
            Self::Bytes(bytes) => Symbols::Narrow(bytes),
            Self::Narrow(codes) => Symbols::Narrow(codes),
            Self::Wide(codes) => Symbols::Wide(codes),
        }
    }

    fn of_ascii(value: &Bound<'_, PyAny>) -> Option<Self> {
        let text = value.cast_exact::<PyString>().ok()?;
        let letters = text.len().ok()?;
        // Other text would keep its UTF-8 copy for life. Short text is quicker to try than to ask.
        if letters > 256
            && !text.call_method0(intern!(text.py(), "isascii")).ok()?.is_truthy().ok()?
        {
            return None;
        }
        let utf8 = PyBackedStr::try_from(text.clone()).ok()?;
        (utf8.len() == letters).then_some(Self::Ascii(utf8))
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
}

impl<'py> Pair<'py> {
    pub fn read(a: &Bound<'py, PyAny>, b: &Bound<'py, PyAny>) -> PyResult<Self> {
        if let Some(pair) = Self::of_plain(a, b) {
            return Ok(pair);
        }
        static PREPARE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let prepare = PREPARE.import(a.py(), "crestline._sequences", "prepare_pair")?;
        let (a, b, encoded): (Bound<'py, PyAny>, Bound<'py, PyAny>, Option<Bound<'py, PyTuple>>) =
            prepare.call1((a, b))?.extract()?;
        match encoded {
            Some(encoded) => Ok(Self {
                a: Codes::of_encoded(&encoded.get_item(0)?)?,
                b: Codes::of_encoded(&encoded.get_item(1)?)?,
                a_items: a,
                b_items: b,
                alphabet: encoded.get_item(2)?.extract()?,
            }),
            None => Self::of_plain(&a, &b).map_or_else(|| Self::of_items(a, b), Ok),
        }
    }

    /// The cells of their grid.
    pub fn cells(&self) -> usize {
        self.a.symbols().len().saturating_mul(self.b.symbols().len())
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
        })
    }

    fn of_items(a_items: Bound<'py, PyAny>, b_items: Bound<'py, PyAny>) -> PyResult<Self> {
        let mut numbering = Numbering::default();
        let (a, b) = (numbering.number(&a_items, "a")?, numbering.number(&b_items, "b")?);
        let alphabet = numbering.into_alphabet(a_items.py())?;
        let pack = |codes: Vec<u32>| match alphabet.len() {
            ..=256 => Codes::Narrow(codes.iter().map(|&code| code as u8).collect()),
            _ => Codes::Wide(codes),
        };
        Ok(Self { a: pack(a), b: pack(b), a_items, b_items, alphabet: Some(alphabet.into_any()) })
    }
}
