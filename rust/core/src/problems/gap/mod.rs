//! Edit distance and alignment with any cost for a gap: the GAP problem (Waterman, Smith and Beyer,
//! 1976), with the speed-up of Galil and Giancarlo (1989).
//!
//! Each row and each column of the table is a least-weight subsequence problem, so convex and
//! concave costs take `O(nm log n)` evaluations, and others `O(nm (n + m))`. Memory is `O(nm)`.
//! Ties fall as in [`align`](super::align): going back, a pair, then a deletion, then an insertion,
//! each gap as short as it can be.
//!
//! ```
//! use crestline::problems::gap::gap_edit;
//! use crestline::problems::segment::{Costs, costs::Builtin};
//! use crestline::{Context, Options};
//!
//! let ctx = Context::new(Options::default())?;
//! let by_length = Builtin::length(vec![0.0, 3.0, 4.0, 5.0, 5.0, 5.0])?;
//! let cost = (Costs::Builtin(&by_length), by_length.shape());
//! let edit = gap_edit(&ctx, b"crest"[..].into(), b"cst"[..].into(), [cost; 2], None, None)?;
//! assert_eq!((edit.script.score, edit.script.cigar.text().as_str()), (4.0, "1=2D2="));
//! # Ok::<(), crestline::Error>(())
//! ```

mod alignment;
mod edit;
mod line;
mod staircase;
mod sweep;
mod table;

pub use alignment::{align_with_gaps, enough_memory};
pub use edit::{GapEdit, gap_edit};

use self::table::{LONGEST, Path, RowEnd, Rules, Table};
use crate::cordon::Shape;
use crate::runtime::{Context, Error, Result};

/// With fewer rows an anti-diagonal has too few tiles, and with less work the threads wake too late.
const LEAST_PARALLEL_ROWS: usize = 64;
const LEAST_PARALLEL_WORK: u64 = 400_000;

/// The order in which the table is filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Row by row.
    Sequential,
    /// The tiles of each anti-diagonal side by side.
    Wavefront,
    /// In rounds, each of which finishes all cells before a staircase.
    Cordon,
}

impl Method {
    const ALL: [Self; 3] = [Self::Sequential, Self::Wavefront, Self::Cordon];

    /// The name in [`Stats::method`](crate::Stats::method).
    pub fn name(self) -> &'static str {
        ["sequential", "wavefront", "cordon"][self as usize]
    }

    /// The method with this name, or `None` for `"auto"`.
    pub fn parse(name: &str) -> Result<Option<Self>> {
        crate::cordon::parse_method(name, Self::ALL.map(|method| (method.name(), method)))
    }

    /// The most that it draws from the budget, however many gaps stay worth keeping.
    fn most_bytes(self, table: &Table) -> u128 {
        match self {
            Self::Sequential => sweep::sequential_bytes(table.outline()),
            Self::Wavefront => sweep::wavefront_bytes(table.outline()),
            Self::Cordon => staircase::bytes(table.outline()),
        }
    }

    fn fastest(table: &Table) -> Self {
        let parallel = table.ctx.threads() > 1
            && table.rows >= LEAST_PARALLEL_ROWS
            && expected_work(table) >= LEAST_PARALLEL_WORK
            && table.ctx.require(Self::Wavefront.most_bytes(table)).is_ok();
        if parallel { Self::Wavefront } else { Self::Sequential }
    }
}

fn lay_out<'a>(ctx: &'a Context, rules: Rules<'a>) -> Result<Table<'a>> {
    match rules.lengths.into_iter().find(|&length| length > LONGEST) {
        Some(length) => {
            Err(Error::Overflow(format!("a sequence of {length} items is past 2^30 - 1")))
        }
        None => Ok(Table::new(ctx, rules)),
    }
}

/// About the cells and evaluations that a table takes.
fn expected_work(table: &Table) -> u64 {
    let per_cell = |shape, cells: usize| match shape {
        Shape::Concave => 4,
        Shape::Convex => 8,
        Shape::Any => cells as u64,
    };
    let per_cell =
        per_cell(table.along.shape, table.columns) + per_cell(table.down.shape, table.rows);
    (table.rows as u64 * table.columns as u64).saturating_mul(1 + per_cell)
}

/// A sum of finite costs that overflows looks like a forbidden gap. So "no path" is certain only if
/// `steps` of any of `costs` stay finite.
fn overflow_if_possible(error: Error, costs: impl IntoIterator<Item = f64>, steps: usize) -> Error {
    let is_huge = |cost: f64| cost.is_finite() && (cost * steps as f64).is_infinite();
    match error {
        Error::NoPath(_) if costs.into_iter().any(is_huge) => {
            Error::Overflow("every path's cost is inf or past float64; scale the costs down".into())
        }
        _ => error,
    }
}

/// Fills the table, whose memory the caller has made sure of, and walks back through it.
fn solve(table: &Table, method: Method) -> Result<Path> {
    let mut records = table.ctx.zeros(table.rows * table.columns)?;
    let mut ends = table.ctx.filled(table.rows, RowEnd::NONE)?;
    match method {
        Method::Sequential => sweep::sequential(table, &mut records, &mut ends)?,
        Method::Wavefront => sweep::wavefront(table, &mut records, &mut ends)?,
        Method::Cordon => staircase::fill(table, &mut records, &mut ends)?,
    }
    table.walk_back(&records, &ends)
}
