//! A checked scoring scheme, which Python keeps from call to call.

use std::borrow::Cow;

use crestline::problems::align::{Alignable, Aligner, Alphabet, FreeEnds, Mode, Pairs, Scoring};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString};

use crate::convert::count;
use crate::errors::to_python;
use crate::letters::Letters;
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
    letters: Letters,
    /// Whether the matrix has a row for a line end, which is then no mistake.
    scores_line_ends: bool,
    /// Whether the wildcard is text of other than one letter.
    wildcard_is_word: bool,
    /// For every call, since the scheme is built only for the first.
    warning: Option<String>,
}

/// Where a path may start and end: four free ends, or the name of a mode that has others.
#[derive(FromPyObject)]
enum Ends {
    Free((bool, bool, bool, bool)),
    Named(String),
}

fn build<'py, T: Alignable + FromPyObjectOwned<'py>>(
    scores: &Bound<'py, PyAny>,
    letters: &Bound<'py, PyAny>,
    ends: Ends,
    band: Option<usize>,
) -> PyResult<Aligner<T>> {
    let (gap_open, gap_extend, more_pieces, scores): (T, T, Vec<(T, T)>, Vec<T>) =
        scores.extract()?;
    let pairs = match (letters.getattr("size")?.extract::<Option<usize>>()?, &scores[..]) {
        (None, &[matched, mismatched]) => Pairs::Uniform { matched, mismatched },
        (size, _) => Pairs::Matrix { size: size.unwrap_or(0), scores },
    };
    let mut scoring = Scoring::new(pairs, gap_open, gap_extend);
    for (open, extend) in more_pieces {
        scoring = scoring.and_then(|scoring| scoring.with_second_piece(open, extend));
    }
    if let Some(row) = letters.getattr("free_row")?.extract()? {
        scoring = scoring.and_then(|scoring| scoring.with_wildcard(row));
    }
    let scoring = scoring.map_err(to_python)?;
    Ok(match ends {
        Ends::Free((a_start, a_end, b_start, b_end)) => {
            Aligner::new(scoring, Mode::Global(FreeEnds { a_start, a_end, b_start, b_end }), band)
        }
        Ends::Named(mode) if mode == "extend" => Aligner::extension(scoring, band),
        Ends::Named(_) => Aligner::new(scoring, Mode::Local, band),
    })
}

#[pymethods]
impl Scheme {
    /// `scores` is `(gap_open, gap_extend, further pieces, pair scores)`, all integers or all floats.
    #[new]
    fn new(
        scores: &Bound<'_, PyAny>,
        letters: &Bound<'_, PyAny>,
        ends: Ends,
        band: Option<Bound<'_, PyAny>>,
        warning: Option<String>,
    ) -> PyResult<Self> {
        let band = band.map(|band| count(&band, "band")).transpose()?;
        let aligner = match scores.get_item(0)?.is_instance_of::<PyFloat>() {
            true => AnyAligner::Float(build(scores, letters, ends, band)?),
            false => AnyAligner::Integer(build(scores, letters, ends, band)?),
        };
        let scores_line_ends = letters.getattr("has_line_end")?.extract()?;
        let wildcard_is_word = letters.getattr("is_word")?.extract()?;
        Ok(Self {
            aligner,
            wildcard_is_word,
            letters: Letters::new(letters)?,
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
        let pair = Pair::read_as(a, b, self.letters.byte_arrays, warnings)?;
        let alphabet = self.letters.alphabet(&pair)?;
        if self.wildcard_is_word && pair.a_items.is_instance_of::<PyString>() {
            warnings
                .about_option(a.py(), "wildcard is not one letter, so no letter of a text is it")?;
        }
        if !self.scores_line_ends
            && let Some((name, position)) = pair.stray_line_end()
        {
            let message = format!(
                "{name}[{position}] is a line end, which is aligned as a letter; strip the line ends"
            );
            warnings.about_pair(a.py(), &message)?;
        }
        if self.letters.byte_arrays == ByteArrays::Letters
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
}
