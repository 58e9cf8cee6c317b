//! The sides of a batch, as `crestline._joined` has read them.

use crestline::problems::align::Alphabet;
use crestline::problems::batch::{Collection, SeriesList};
use crestline::runtime::{Symbols, try_collect};
use crestline::{Error, Result};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::{reworded, to_python};
use crate::sequences::{Codes, Pair, Warnings};

/// Sequences end to end, and where each starts.
#[derive(FromPyObject)]
pub struct Joined<'py>(Bound<'py, PyAny>, PyReadonlyArray1<'py, usize>);

/// `a`, and `b` unless `a` meets itself.
#[derive(FromPyObject)]
pub struct Sides<'py>(Joined<'py>, Option<Joined<'py>>);

impl<'py> Sides<'py> {
    /// Reads the two joined sequences with a single call's reader. Its errors and its warning are
    /// made to name the item.
    pub fn read<T>(
        &self,
        reader: impl FnOnce(&Bound<'py, PyAny>, &Bound<'py, PyAny>, &mut Warnings) -> PyResult<T>,
    ) -> PyResult<T> {
        let (a, b) = (&self.0, self.1.as_ref().unwrap_or(&self.0));
        let (py, mut warnings) = (a.0.py(), Warnings::holding());
        let locate = |message: String| -> PyResult<String> {
            let located = py.import("crestline._joined")?.getattr("located")?;
            located.call1((message, &*a.1, &*b.1))?.extract()
        };
        let found =
            reader(&a.0, &b.0, &mut warnings).map_err(|error| reworded(py, error, locate))?;
        if let Some(message) = warnings.into_held() {
            Warnings::default().about_option(py, &locate(message)?)?;
        }
        Ok(found)
    }

    /// Gives `solve` the items of `pair`, which holds the codes of the joined sequences.
    pub fn with<T>(
        &self,
        pair: &Pair,
        solve: impl FnOnce([&Collection; 2]) -> PyResult<T>,
    ) -> PyResult<T> {
        let a = Collection::new(pair.a.symbols(), self.0.1.as_slice()?).map_err(to_python)?;
        let Some(Joined(_, starts)) = &self.1 else { return solve([&a, &a]) };
        solve([&a, &Collection::new(pair.b.symbols(), starts.as_slice()?).map_err(to_python)?])
    }
}

/// Replaces each code by its letter, once for the whole batch.
pub fn fold(pair: &mut Pair, alphabet: &Alphabet) -> PyResult<()> {
    for codes in [&mut pair.a, &mut pair.b].into_iter().filter(|_| !alphabet.letters.is_empty()) {
        let letters = codes.symbols().iter().map(|code| alphabet.letter(code));
        // No letter is beyond the codes' own range.
        *codes = match codes.symbols() {
            Symbols::Narrow(_) => {
                try_collect(letters.map(|letter| letter as u8)).map(Codes::Narrow)
            }
            Symbols::Wide(_) => try_collect(letters).map(Codes::Wide),
        }
        .map_err(to_python)?;
    }
    Ok(())
}

/// All values of some series, and for each its start there, its points and their dimensions.
#[derive(FromPyObject)]
pub struct JoinedSeries<'py>(PyReadonlyArray1<'py, f64>, PyReadonlyArray2<'py, usize>);

impl JoinedSeries<'_> {
    pub fn list(&self) -> PyResult<SeriesList<'_>> {
        let (values, mut list) = (self.0.as_slice()?, SeriesList::default());
        let push = |&[start, points, dimensions]: &[usize; 3]| -> Result<()> {
            let own =
                values.get(start..).and_then(|rest| rest.get(..points.checked_mul(dimensions)?));
            list.push(
                own.ok_or_else(|| Error::invalid("a series lies outside its array"))?,
                dimensions,
            )
        };
        self.1.as_slice()?.as_chunks().0.iter().try_for_each(push).map_err(to_python)?;
        Ok(list)
    }
}
