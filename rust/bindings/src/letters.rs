//! Which items are one letter, and which are no letter at all, as a `crestline._letters` class says.

use std::borrow::Cow;

use crestline::problems::align::Alphabet;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::sequences::{ByteArrays, Pair};

pub struct Letters {
    reader: Py<PyAny>,
    /// The rows that letters may have, if an item can be none.
    pub size: Option<usize>,
    text: Alphabet,
    bytes: Alphabet,
    pub byte_arrays: ByteArrays,
}

fn alphabet_of(tables: Bound<'_, PyAny>) -> PyResult<Alphabet> {
    let (letters, rows) = tables.extract()?;
    Ok(Alphabet { letters, rows })
}

impl Letters {
    pub fn new(reader: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            size: reader.getattr("size")?.extract()?,
            text: alphabet_of(reader.call_method1("byte_tables", (true,))?)?,
            bytes: alphabet_of(reader.call_method1("byte_tables", (false,))?)?,
            byte_arrays: match reader.getattr("are_characters")?.extract()? {
                true => ByteArrays::Letters,
                false => ByteArrays::Numbers,
            },
            reader: reader.clone().unbind(),
        })
    }

    /// How to read the pair's codes. An item that is no letter is an error.
    pub fn alphabet(&self, pair: &Pair<'_>) -> PyResult<Cow<'_, Alphabet>> {
        let reader = self.reader.bind(pair.a_items.py());
        let alphabet = match &pair.alphabet {
            Some(items) => Cow::Owned(alphabet_of(reader.call_method1("tables", (items,))?)?),
            None if pair.a_items.is_instance_of::<PyString>() => Cow::Borrowed(&self.text),
            None => Cow::Borrowed(&self.bytes),
        };
        let outside = self.size.and_then(|size| pair.sequences(&alphabet).first_outside(size));
        if let Some((name, position, _)) = outside {
            let items = if name == "a" { &pair.a_items } else { &pair.b_items };
            reader.call_method1("refuse", (name, items, position))?;
        }
        Ok(alphabet)
    }
}
