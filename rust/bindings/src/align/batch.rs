//! Many pairs on their way to the core, and their alignments on the way back.

use std::borrow::Cow;

use crestline::problems::align::{Alignment, Alphabet, Sequences};
use crestline::runtime::try_vec;
use pyo3::prelude::*;

use super::Scheme;
use crate::errors::{to_python, within};
use crate::sequences::{Pair, Warnings};
use crate::stats::Stats;
use crate::traced::Traced;

type Read<'s, 'py> = (Cow<'s, Alphabet>, Pair<'py>);

pub struct Batch<'s, 'py>(Vec<Read<'s, 'py>>);

impl<'s, 'py> Batch<'s, 'py> {
    /// Both lists have the same length. With `numbered`, an error says which pair is at fault.
    pub fn read(
        a: &[Bound<'py, PyAny>],
        b: &[Bound<'py, PyAny>],
        scheme: &'s Scheme,
        numbered: bool,
    ) -> PyResult<Self> {
        Self::read_with(a, b, numbered, |a, b, warnings| scheme.read(a, b, warnings))
    }

    /// For a solver whose items are equal only to themselves.
    pub fn read_plain(a: &[Bound<'py, PyAny>], b: &[Bound<'py, PyAny>]) -> PyResult<Self> {
        Self::read_with(a, b, true, |a, b, warnings| {
            Ok((Cow::Borrowed(Alphabet::PLAIN), Pair::read_codes(a, b, warnings)?))
        })
    }

    /// As [`read`](Self::read), with the reader of any single call.
    pub fn read_with(
        a: &[Bound<'py, PyAny>],
        b: &[Bound<'py, PyAny>],
        numbered: bool,
        reader: impl Fn(
            &Bound<'py, PyAny>,
            &Bound<'py, PyAny>,
            &mut Warnings,
        ) -> PyResult<Read<'s, 'py>>,
    ) -> PyResult<Self> {
        let mut warnings = Warnings::default();
        let read = |(index, (a, b)): (usize, (&Bound<'py, PyAny>, _))| {
            a.py().check_signals()?;
            warnings.pair = numbered.then_some(index);
            match reader(a, b, &mut warnings) {
                Err(error) if numbered => Err(within(a.py(), error, &format!("pair {index}"))),
                pair => pair,
            }
        };
        let mut pairs = try_vec(a.len()).map_err(to_python)?;
        for pair in a.iter().zip(b).enumerate().map(read) {
            pairs.push(pair?);
        }
        Ok(Self(pairs))
    }

    pub fn sequences(&self) -> Vec<Sequences<'_>> {
        self.0.iter().map(|(alphabet, pair)| pair.sequences(alphabet)).collect()
    }

    pub fn results<T: IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        found: (Vec<Alignment<T>>, Stats),
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        self.results_as(Traced::Alignment, py, found)
    }

    pub fn results_as<T: IntoPyObject<'py>>(
        &self,
        class: Traced,
        py: Python<'py>,
        (found, stats): (Vec<Alignment<T>>, Stats),
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let stats = Bound::new(py, stats)?;
        let build = |(found, (_, pair)): (_, &(_, _))| {
            py.check_signals()?;
            class.build(found, pair, &stats)
        };
        found.into_iter().zip(&self.0).map(build).collect()
    }
}
