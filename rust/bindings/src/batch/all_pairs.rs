//! Each scorer on all pairs, for a matrix or for the nearest items.

use crestline::Context;
use crestline::problems::batch::{self, Element, Matrix, Scorer};
use crestline::problems::lcs::Method;
use numpy::{IntoPyArray, PyArrayDescr, PyArrayDescrMethods, PyArrayMethods, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::items::{JoinedSeries, Sides, fold};
use crate::align::{Scheme, with_aligner};
use crate::call::Settings;
use crate::cutoff::Cutoff;
use crate::dtw::DtwRules;
use crate::edit::{self, with_editor};
use crate::sequences::{Codes, Pair};

/// What is wanted of the pairs.
#[derive(FromPyObject)]
enum Goal<'py> {
    /// The k best items for each query.
    Nearest(usize),
    /// The matrix, of this type or of the scorer's own.
    Matrix(Option<Bound<'py, PyArrayDescr>>),
}

/// A [`Goal`], and the settings of the call.
struct Call<'py>(Goal<'py>, Settings);

/// A derived reader would hide the error of a wrong setting behind its own.
impl<'py> FromPyObject<'_, 'py> for Call<'py> {
    type Error = PyErr;

    fn extract(tuple: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(tuple.get_item(0)?.extract()?, tuple.get_item(1)?.extract()?))
    }
}

type MakeScorer<'a> = dyn Fn(&Context) -> crestline::Result<Scorer<'a>> + Sync + 'a;

impl<'py> Call<'py> {
    /// Gives `(indices, values, stats)`, or the matrix, each with its shape.
    fn run<'a>(&self, py: Python<'py>, scorer: &MakeScorer<'a>) -> PyResult<Bound<'py, PyAny>> {
        let Self(goal, settings) = self;
        let asked = match goal {
            &Goal::Nearest(k) => {
                let ((found, [_, queries]), stats) = settings.run(py, |ctx| {
                    let scorer = scorer(ctx)?;
                    Ok((batch::nearest(ctx, &scorer, k)?, scorer.shape()))
                })?;
                let indices = found.indices.into_pyarray(py).reshape([queries, k])?;
                let values = found.values.into_pyarray(py).reshape([queries, k])?;
                return (indices, values, stats).into_bound_py_any(py);
            }
            Goal::Matrix(dtype) => dtype.as_ref().map(|dtype| match dtype.kind() {
                b'i' => Element::Signed(dtype.itemsize()),
                b'u' => Element::Unsigned(dtype.itemsize()),
                _ => Element::Float(dtype.itemsize()),
            }),
        };
        let ((matrix, element, [rows, columns]), _) = settings.run(py, |ctx| {
            let scorer = scorer(ctx)?;
            let element = asked.unwrap_or(scorer.element());
            Ok((batch::cdist(ctx, &scorer, element)?, element, scorer.shape()))
        })?;
        let bits = match matrix {
            Matrix::Bits8(bits) => bits.into_pyarray(py).into_any(),
            Matrix::Bits16(bits) => bits.into_pyarray(py).into_any(),
            Matrix::Bits32(bits) => bits.into_pyarray(py).into_any(),
            Matrix::Bits64(bits) => bits.into_pyarray(py).into_any(),
        };
        bits.call_method1("view", (element.to_string(),))?.call_method1("reshape", (rows, columns))
    }
}

#[pyfunction]
fn edit_distance<'py>(
    py: Python<'py>,
    sides: Sides<'py>,
    scheme: &edit::Scheme,
    cutoff: Option<Cutoff>,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let (alphabet, mut pair) = sides.read(|a, b, warnings| scheme.read(a, b, warnings))?;
    fold(&mut pair, &alphabet)?;
    sides.with(&pair, |items| {
        with_editor!(scheme, editor => call.run(py, &|ctx| {
            Scorer::edit_distance(ctx, items, editor, cutoff.map(Cutoff::at_most))
        }))
    })
}

#[pyfunction]
fn lcs_length<'py>(
    py: Python<'py>,
    sides: Sides<'py>,
    method: &str,
    cutoff: Option<Cutoff>,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let pair = sides.read(Pair::read_codes)?;
    sides.with(&pair, |items| {
        call.run(py, &|ctx| {
            Scorer::lcs_length(ctx, items, Method::parse(method)?, cutoff.map(Cutoff::at_least))
        })
    })
}

/// With `gaps`, the cost of each length of gap from 1 on, those replace the scheme's.
#[pyfunction]
fn align_score<'py>(
    py: Python<'py>,
    sides: Sides<'py>,
    scheme: &Scheme,
    gaps: Option<PyReadonlyArray1<'py, f64>>,
    cutoff: Option<Cutoff>,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let (mut alphabet, mut pair) = sides.read(|a, b, warnings| scheme.read(a, b, warnings))?;
    if matches!(pair.a, Codes::Wide(_)) {
        // Else each pair would look through the table of the whole batch. A letter is the first
        // code of its kind, so it has that row of the matrix too.
        fold(&mut pair, &alphabet)?;
        alphabet.to_mut().letters.clear();
    }
    let gaps = gaps.as_ref().map(|gaps| gaps.as_slice()).transpose()?;
    sides.with(&pair, |items| {
        with_aligner!(scheme, aligner => call.run(py, &|ctx| match gaps {
            Some(gaps) => Scorer::align_score_with_gaps(items, (aligner, &alphabet), gaps, cutoff.map(Cutoff::at_least)),
            None => Scorer::align_score(ctx, items, (aligner, &alphabet), cutoff.map(Cutoff::at_least)),
        }))
    })
}

#[pyfunction]
fn dtw_cost<'py>(
    py: Python<'py>,
    sides: (JoinedSeries<'py>, Option<JoinedSeries<'py>>),
    rules: DtwRules,
    cutoff: f64,
    call: Call<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    let rules = rules.0;
    let (a, b) = (sides.0.list()?, sides.1.as_ref().map(JoinedSeries::list).transpose()?);
    call.run(py, &|ctx| Scorer::dtw_cost(ctx, [&a, b.as_ref().unwrap_or(&a)], rules, cutoff))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(edit_distance, module)?)?;
    module.add_function(wrap_pyfunction!(lcs_length, module)?)?;
    module.add_function(wrap_pyfunction!(align_score, module)?)?;
    module.add_function(wrap_pyfunction!(dtw_cost, module)?)
}
