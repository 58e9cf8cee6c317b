//! Bindings of `cl.dp`.

use crestline::problems::dp::{
    self, Adjustment, ArrayId, Cells, Elements, Move, Objective, Operator, Query, Recurrence,
    Scalar, TableId, Term,
};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat};

use crate::call::Settings;
use crate::convert::{Indices, array_of, count, indices};
use crate::errors::to_python;
use crate::stats::Stats;

macro_rules! flat_arrays {
    ($($variant:ident($element:ty)),*) => {
        /// An array of any type that is read in place, flattened.
        enum Flat<'py> {
            $($variant(PyReadonlyArray1<'py, $element>),)*
        }

        impl<'py> Flat<'py> {
            fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
                $(if let Ok(array) = array.cast::<PyArray1<$element>>() {
                    return Ok(Self::$variant(array.extract()?));
                })*
                Err(unknown("array"))
            }

            fn elements(&self) -> PyResult<Elements<'_>> {
                Ok(match self {
                    $(Self::$variant(array) => array.as_slice()?.into(),)*
                })
            }
        }
    };
}

flat_arrays!(F64(f64), I64(i64), U8(u8), F32(f32), I32(i32), U32(u32), I16(i16), U16(u16), I8(i8));

/// NumPy's name of an operation, or what else the term is; a constant or the number of an array;
/// and the numbers of earlier terms.
type Encoded<'py> = (String, Bound<'py, PyAny>, Vec<usize>);
type Adjustments = Vec<(String, usize)>;
/// The name, the table, the terms of the row and the column, and the adjustments.
type EncodedMove = (String, usize, usize, usize, Adjustments);
/// The table, and the start, stop and step of its rows and of its columns.
type EncodedCells = (usize, [usize; 3], [usize; 3]);

/// A recurrence and a query, as `crestline.dp` lays them out.
#[derive(FromPyObject)]
struct Problem<'py> {
    size: (usize, usize),
    maximize: bool,
    arrays: Vec<(Bound<'py, PyAny>, Vec<usize>)>,
    terms: Vec<Encoded<'py>>,
    tables: Vec<(String, Vec<EncodedMove>, Adjustments)>,
    start: Vec<EncodedCells>,
    end: Vec<EncodedCells>,
    initial: Bound<'py, PyAny>,
    band: Option<Bound<'py, PyAny>>,
}

fn unknown(what: &str) -> PyErr {
    PyValueError::new_err(format!("the recurrence has an unknown {what}"))
}

fn pick<T: Copy>(items: &[T], at: usize) -> PyResult<T> {
    items.get(at).copied().ok_or_else(|| unknown("part"))
}

fn op(name: &str) -> PyResult<Operator> {
    Ok(match name {
        "add" => Operator::Add,
        "subtract" => Operator::Subtract,
        "multiply" => Operator::Multiply,
        "divide" => Operator::Divide,
        "floor_divide" => Operator::FloorDivide,
        "remainder" => Operator::Remainder,
        "minimum" => Operator::Minimum,
        "maximum" => Operator::Maximum,
        "less" => Operator::Less,
        "less_equal" => Operator::LessEqual,
        "greater" => Operator::Greater,
        "greater_equal" => Operator::GreaterEqual,
        "equal" => Operator::Equal,
        "not_equal" => Operator::NotEqual,
        "bitwise_and" => Operator::And,
        "bitwise_or" => Operator::Or,
        "invert" => Operator::Not,
        "negative" => Operator::Negate,
        "absolute" => Operator::Absolute,
        "square" => Operator::Square,
        "sqrt" => Operator::Sqrt,
        "where" => Operator::Where,
        _ => return Err(unknown("operation")),
    })
}

fn adjustments(encoded: &Adjustments, terms: &[Term]) -> PyResult<Vec<Adjustment>> {
    let read = |(name, term): &(String, usize)| {
        let make = match name.as_str() {
            "add" => Adjustment::Plus,
            "subtract" => Adjustment::Minus,
            "maximum" => Adjustment::AtLeast,
            "minimum" => Adjustment::AtMost,
            "when" => Adjustment::When,
            _ => return Err(unknown("adjustment")),
        };
        Ok(make(pick(terms, *term)?))
    };
    encoded.iter().map(read).collect()
}

impl<'py> Problem<'py> {
    fn flat_arrays(&self) -> PyResult<Vec<Flat<'py>>> {
        self.arrays.iter().map(|(array, _)| Flat::new(array)).collect()
    }

    fn terms(&self, recurrence: &mut Recurrence, arrays: &[ArrayId]) -> PyResult<Vec<Term>> {
        let mut terms = Vec::with_capacity(self.terms.len());
        for (name, value, operands) in &self.terms {
            let operands =
                operands.iter().map(|&at| pick(&terms, at)).collect::<PyResult<Vec<_>>>()?;
            terms.push(match name.as_str() {
                "i" => Term::row(0),
                "j" => Term::column(0),
                "constant" if value.is_instance_of::<PyBool>() => value.extract::<bool>()?.into(),
                "constant" if value.is_instance_of::<PyFloat>() => value.extract::<f64>()?.into(),
                "constant" => value.extract::<i64>()?.into(),
                "element" => recurrence
                    .element(pick(arrays, value.extract()?)?, &operands)
                    .map_err(to_python)?,
                name => recurrence.apply(op(name)?, &operands).map_err(to_python)?,
            });
        }
        Ok(terms)
    }

    fn build<'a>(&self, arrays: &'a [Flat]) -> PyResult<(Recurrence<'a>, Query)> {
        let goal = if self.maximize { Objective::Maximize } else { Objective::Minimize };
        let mut recurrence = Recurrence::new(self.size.0, self.size.1, goal).map_err(to_python)?;
        let arrays = arrays.iter().zip(&self.arrays);
        let arrays = arrays
            .map(|(flat, (_, shape))| recurrence.array(flat.elements()?, shape).map_err(to_python));
        let arrays = arrays.collect::<PyResult<Vec<_>>>()?;
        let terms = self.terms(&mut recurrence, &arrays)?;
        let tables = self.tables.iter().map(|(name, ..)| recurrence.table(name).map_err(to_python));
        let tables = tables.collect::<PyResult<Vec<_>>>()?;
        for (&table, (_, moves, after)) in tables.iter().zip(&self.tables) {
            let read = |(name, table, row, column, encoded): &EncodedMove| {
                let cell = Move::new(
                    name,
                    pick(&tables, *table)?,
                    pick(&terms, *row)?,
                    pick(&terms, *column)?,
                );
                Ok(adjustments(encoded, &terms)?.into_iter().fold(cell, Move::then))
            };
            let moves = moves.iter().map(read).collect::<PyResult<Vec<_>>>()?;
            if !moves.is_empty() {
                recurrence.define(table, moves, adjustments(after, &terms)?).map_err(to_python)?;
            }
        }
        Ok((recurrence, self.query(&tables)?))
    }

    fn query(&self, tables: &[TableId]) -> PyResult<Query> {
        let read = |&(table, rows, columns): &EncodedCells| {
            let cells = Cells::new(pick(tables, table)?, rows[0]..rows[1], columns[0]..columns[1]);
            Ok(cells.step_by(rows[2], columns[2]))
        };
        let list = |cells: &[EncodedCells]| cells.iter().map(read).collect::<PyResult<_>>();
        let mut query = Query::new(list(&self.start)?, list(&self.end)?);
        query.initial = match self.initial.is_instance_of::<PyFloat>() {
            true => Scalar::Float(self.initial.extract()?),
            false => Scalar::Integer(self.initial.extract()?),
        };
        query.band = self.band.as_ref().map(|band| count(band, "band")).transpose()?;
        Ok(query)
    }
}

fn number(py: Python<'_>, value: Scalar) -> PyResult<Py<PyAny>> {
    match value {
        Scalar::Integer(value) => value.into_py_any(py),
        _ => value.to_float().into_py_any(py),
    }
}

/// The value, the flattened path, and each cell's table and move; the move of a start is -1.
type Fields<'py> =
    (Py<PyAny>, Indices<'py>, Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i16>>, Stats);

#[pyfunction]
fn solve<'py>(py: Python<'py>, problem: Problem<'py>, settings: Settings) -> PyResult<Fields<'py>> {
    let arrays = problem.flat_arrays()?;
    let (recurrence, query) = problem.build(&arrays)?;
    let (found, stats) = settings.run(py, |ctx| recurrence.solve(ctx, &query))?;
    let tables: Vec<_> = found.tables.into_iter().map(|table| table.index() as u8).collect();
    let moves =
        array_of(py, found.moves.into_iter().map(|place| place.map_or(-1, |place| place as i16)))?;
    let path = indices(py, found.path.into_flattened());
    Ok((number(py, found.value)?, path, tables.into_pyarray(py), moves, stats))
}

#[pyfunction]
fn value(py: Python<'_>, problem: Problem<'_>, settings: Settings) -> PyResult<Py<PyAny>> {
    let arrays = problem.flat_arrays()?;
    let (recurrence, query) = problem.build(&arrays)?;
    number(py, settings.run(py, |ctx| recurrence.value(ctx, &query))?.0)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_TABLES", dp::MAX_TABLES)?;
    module.add("MAX_MOVES", dp::MAX_MOVES)?;
    module.add("MAX_OPERATIONS", dp::MAX_OPERATIONS)?;
    module.add_function(wrap_pyfunction!(solve, module)?)?;
    module.add_function(wrap_pyfunction!(value, module)?)
}
