//! A checked scoring scheme, which Python keeps from call to call.

use std::borrow::Cow;

use crestline::problems::align::{Alignable, Aligner, Alphabet, FreeEnds, Mode, Pairs, Scoring};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString};

use crate::convert::count;
use crate::errors::to_python;
use crate::sequences::{ByteArrays, Pair, Warnings};

pub enum AnyAligner {
    Integer(Aligner<i64>),
    Float(Aligner<f64>),
}

/// Runs `$body` with the scheme's aligner, whichever its score type.
macro_rules! with_aligner {
    ($scheme:expr, $aligner:ident => $body:expr) => {
        match &$scheme.aligner {
            $crate::align::AnyAligner::Integer($aligner) => $body,
            $crate::align::AnyAligner::Float($aligner) => $body,
        }
    };
}
pub(crate) use with_aligner;

/// Scores, mode and band, and how letters are read.
#[pyclass(frozen, module = "crestline._native.align")]
pub struct Scheme {
    pub aligner: AnyAligner,
    matrix_size: Option<usize>,
    /// A `crestline._scoring.Letters`.
    letters: Py<PyAny>,
    text: Alphabet,
    bytes: Alphabet,
    byte_arrays: ByteArrays,
    /// Whether the matrix has a row for a line end, which is then no mistake.
    scores_line_ends: bool,
    /// For every call, since the scheme is built only for the first.
    warning: Option<String>,
}

fn build<'py, T: Alignable + FromPyObjectOwned<'py>>(
    scores: &Bound<'py, PyAny>,
    size: Option<usize>,
    mode: Mode,
    band: Option<usize>,
) -> PyResult<Aligner<T>> {
    let (gap_open, gap_extend, scores): (T, T, Vec<T>) = scores.extract()?;
    let pairs = match (size, &scores[..]) {
        (None, &[matched, mismatched]) => Pairs::Uniform { matched, mismatched },
        _ => Pairs::Matrix { size: size.unwrap_or(0), scores },
    };
    Ok(Aligner::new(Scoring::new(pairs, gap_open, gap_extend).map_err(to_python)?, mode, band))
}

fn alphabet_of(tables: Bound<'_, PyAny>) -> PyResult<Alphabet> {
    let (letters, rows) = tables.extract()?;
    Ok(Alphabet { letters, rows })
}

#[pymethods]
impl Scheme {
    /// `scores` is `(gap_open, gap_extend, pair scores)`, all integers or all floats.
    /// `free_ends=None` means local alignment.
    #[new]
    fn new(
        scores: &Bound<'_, PyAny>,
        letters: Bound<'_, PyAny>,
        free_ends: Option<(bool, bool, bool, bool)>,
        band: Option<Bound<'_, PyAny>>,
        warning: Option<String>,
    ) -> PyResult<Self> {
        let mode = free_ends.map_or(Mode::Local, |(a_start, a_end, b_start, b_end)| {
            Mode::Global(FreeEnds { a_start, a_end, b_start, b_end })
        });
        let band = band.map(|band| count(&band, "band")).transpose()?;
        let matrix_size = letters.getattr("size")?.extract()?;
        let aligner = match scores.get_item(0)?.is_instance_of::<PyFloat>() {
            true => AnyAligner::Float(build(scores, matrix_size, mode, band)?),
            false => AnyAligner::Integer(build(scores, matrix_size, mode, band)?),
        };
        let text = alphabet_of(letters.call_method1("byte_tables", (true,))?)?;
        let bytes = alphabet_of(letters.call_method1("byte_tables", (false,))?)?;
        let byte_arrays = match letters.getattr("are_characters")?.extract()? {
            true => ByteArrays::Letters,
            false => ByteArrays::Numbers,
        };
        let scores_line_ends = letters.getattr("has_line_end")?.extract()?;
        let letters = letters.unbind();
        Ok(Self {
            aligner,
            matrix_size,
            letters,
            text,
            bytes,
            byte_arrays,
            scores_line_ends,
            warning,
        })
    }
}

impl Scheme {
    /// Reads and checks a pair, as every aligner does.
    pub fn read<'py>(
        &self,
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        warnings: &mut Warnings,
    ) -> PyResult<(Cow<'_, Alphabet>, Pair<'py>)> {
        if let Some(message) = &self.warning {
            warnings.about_option(a.py(), message)?;
        }
        let pair = Pair::read_as(a, b, self.byte_arrays, warnings)?;
        let alphabet = self.alphabet(&pair)?;
        if !self.scores_line_ends
            && let Some((name, position)) = pair.stray_line_end()
        {
            let message = format!(
                "{name}[{position}] is a line end, which is aligned as a letter; strip the line ends"
            );
            warnings.about_pair(a.py(), &message)?;
        }
        if self.byte_arrays == ByteArrays::Letters
            && let Some(name) = pair.side_of_integers()
        {
            let message = format!(
                "{name} holds numbers, which a matrix of letters scores as the wildcard; \
                 pass the letters as text, bytes or an array of uint8"
            );
            warnings.about_pair(a.py(), &message)?;
        }
        Ok((alphabet, pair))
    }

    /// How to read the pair's codes. A letter outside the matrix is an error.
    pub fn alphabet(&self, pair: &Pair<'_>) -> PyResult<Cow<'_, Alphabet>> {
        let letters = self.letters.bind(pair.a_items.py());
        let alphabet = match &pair.alphabet {
            Some(items) => Cow::Owned(alphabet_of(letters.call_method1("tables", (items,))?)?),
            None if pair.a_items.is_instance_of::<PyString>() => Cow::Borrowed(&self.text),
            None => Cow::Borrowed(&self.bytes),
        };
        let outside =
            self.matrix_size.and_then(|size| pair.sequences(&alphabet).first_outside(size));
        if let Some((name, position, _)) = outside {
            let items = if name == "a" { &pair.a_items } else { &pair.b_items };
            letters.call_method1("refuse", (name, items, position))?;
        }
        Ok(alphabet)
    }
}
