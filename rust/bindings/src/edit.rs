//! Bindings of `edit_script`, `edit_distance` and `find`.

use std::borrow::Cow;

use crestline::problems::align::Alphabet;
use crestline::problems::edit::{self, Cost, Costs, Editor, Equality, Gap, Mode};
use numpy::{Element, Ix1};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyTuple};

use crate::call::Settings;
use crate::convert::owned;
use crate::cutoff::{Cutoff, score_pair};
use crate::letters::Letters;
use crate::sequences::{Pair, Warnings};
use crate::traced::Traced;

/// A gap's costs, copied so that they hold still while the GIL is released.
enum OwnedGap<T> {
    Uniform(T),
    PerPosition(Vec<T>),
}

pub struct OwnedCosts<T> {
    gaps: [OwnedGap<T>; 2],
    substitute: Option<T>,
}

impl<T: Cost + Element + for<'a, 'py> FromPyObject<'a, 'py, Error = PyErr>> OwnedCosts<T> {
    fn read(costs: &Bound<'_, PyTuple>) -> PyResult<Self> {
        let gap = |value: Bound<'_, PyAny>| match value.is_instance_of::<PyInt>()
            || value.is_instance_of::<PyFloat>()
        {
            true => value.extract().map(OwnedGap::Uniform),
            false => owned::<_, Ix1>(&value.extract()?).map(OwnedGap::PerPosition),
        };
        let gaps = [gap(costs.get_item(0)?)?, gap(costs.get_item(1)?)?];
        Ok(Self { gaps, substitute: costs.get_item(2)?.extract()? })
    }
}

pub enum AnyCosts {
    Integer(OwnedCosts<i64>),
    Float(OwnedCosts<f64>),
}

/// Runs `$body` with the scheme's editor, whichever its type of cost.
macro_rules! with_editor {
    ($scheme:expr, $editor:ident => $body:expr) => {
        match &$scheme.costs {
            $crate::edit::AnyCosts::Integer(costs) => {
                let $editor = $scheme.editor(costs);
                $body
            }
            $crate::edit::AnyCosts::Float(costs) => {
                let $editor = $scheme.editor(costs);
                $body
            }
        }
    };
}
pub(crate) use with_editor;

/// Checked costs and mode, and how letters are read.
#[pyclass(frozen, module = "crestline._native.edit")]
pub struct Scheme {
    pub costs: AnyCosts,
    /// `None` for a prefix of `a`.
    mode: Option<Mode>,
    equality: Equality,
    /// `None` where items are compared as they are.
    letters: Option<Letters>,
}

#[pymethods]
impl Scheme {
    /// `costs` is `(insert, delete, substitute, whether they are integers)`.
    #[new]
    fn new(
        costs: &Bound<'_, PyTuple>,
        mode: &str,
        letters: Option<Bound<'_, PyAny>>,
        sets: bool,
    ) -> PyResult<Self> {
        Ok(Self {
            costs: match costs.get_item(3)?.is_truthy()? {
                true => AnyCosts::Integer(OwnedCosts::read(costs)?),
                false => AnyCosts::Float(OwnedCosts::read(costs)?),
            },
            mode: match mode {
                "global" => Some(Mode::Global),
                "semiglobal" => Some(Mode::Semiglobal),
                _ => None,
            },
            equality: if sets { Equality::Overlap } else { Equality::Same },
            letters: letters.as_ref().map(Letters::new).transpose()?,
        })
    }
}

impl Scheme {
    pub fn editor<'a, T: Cost>(&self, costs: &'a OwnedCosts<T>) -> Editor<'a, T> {
        let [insert, delete] = costs.gaps.each_ref().map(|gap| match gap {
            OwnedGap::Uniform(cost) => Gap::Uniform(*cost),
            OwnedGap::PerPosition(costs) => Gap::PerPosition(costs),
        });
        let editor = Editor::new(Costs { insert, delete, substitute: costs.substitute });
        self.mode.map_or(editor.prefix(), |mode| editor.mode(mode)).equality(self.equality)
    }

    /// Reads and checks a pair.
    pub fn read<'py>(
        &self,
        a: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        warnings: &mut Warnings,
    ) -> PyResult<(Cow<'_, Alphabet>, Pair<'py>)> {
        let Some(letters) = &self.letters else {
            return Ok((Cow::Borrowed(Alphabet::PLAIN), Pair::read_codes(a, b, warnings)?));
        };
        let pair = Pair::read_as(a, b, letters.byte_arrays, warnings)?;
        Ok((letters.alphabet(&pair)?, pair))
    }
}

#[pyfunction]
pub fn script<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, (alphabet, pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    let sequences = pair.sequences(&alphabet);
    with_editor!(scheme, editor => {
        let (found, stats) = settings.run_sized(py, pair.vectors(), |ctx| editor.script(ctx, sequences))?;
        Traced::EditScript.build(found, &pair, &Bound::new(py, stats)?)
    })
}

#[pyfunction]
pub fn distance<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    cutoff: Option<Cutoff>,
    settings: Settings,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, (alphabet, pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    let sequences = pair.sequences(&alphabet);
    with_editor!(scheme, editor => {
        score_pair(py, &editor, (sequences, pair.vectors()), cutoff, &settings)
    })
}

#[pyfunction]
fn find<'py>(
    a: &Bound<'py, PyAny>,
    b: &Bound<'py, PyAny>,
    scheme: &Scheme,
    cutoff: Cutoff,
    settings: Settings,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let (py, (alphabet, mut pair)) = (a.py(), scheme.read(a, b, &mut Warnings::default())?);
    // The hits share one copy.
    pair.is_copy = [false; 2];
    let (sequences, edits) = (pair.sequences(&alphabet), cutoff.at_most::<i64>().max(0) as usize);
    let (hits, stats) = settings
        .run_sized(py, pair.vectors(), |ctx| edit::find(ctx, sequences, scheme.equality, edits))?;
    let stats = Bound::new(py, stats)?;
    let build =
        |hit| py.check_signals().and_then(|()| Traced::EditScript.build(hit, &pair, &stats));
    hits.into_iter().map(build).collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Scheme>()?;
    module.add_function(wrap_pyfunction!(script, module)?)?;
    module.add_function(wrap_pyfunction!(distance, module)?)?;
    module.add_function(wrap_pyfunction!(find, module)?)
}
