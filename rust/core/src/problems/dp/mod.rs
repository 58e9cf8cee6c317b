//! Recurrences that the caller writes, run by a vector interpreter on the grid and checkpoint
//! engines.
//!
//! ```
//! use crestline::problems::dp::{Cells, Objective, Move, Operator, Query, Recurrence, Scalar, Term};
//! use crestline::{Context, Options};
//!
//! // K[i, j] = best(K[i - 1, j], K[i - 1, j - size[i - 1]] + worth[i - 1])
//! let (sizes, worths): ([i32; 3], [i32; 3]) = ([3, 4, 2], [30, 50, 15]);
//! let mut r = Recurrence::new(4, 7, Objective::Maximize)?;
//! let (above, j) = (Term::row(-1), Term::column(0));
//! let (size, worth) = (r.array(&sizes[..], &[3])?, r.array(&worths[..], &[3])?);
//! let (size, worth) = (r.element(size, &[above])?, r.element(worth, &[above])?);
//! let (k, rest) = (r.table("K")?, r.apply(Operator::Subtract, &[j, size])?);
//! let take = Move::new("take", k, above, rest).plus(worth);
//! r.define(k, vec![Move::new("skip", k, above, j), take], Vec::new())?;
//!
//! let ctx = Context::new(Options::default())?;
//! let query = Query::new(vec![Cells::new(k, 0..1, 0..7)], vec![Cells::at(k, 3, 6)]);
//! let found = ctx.finish(r.solve(&ctx, &query))?;
//! assert_eq!(found.value, Scalar::Integer(65));
//! assert_eq!(found.path, [[0, 0], [1, 0], [2, 4], [3, 6]]);
//! # Ok::<(), crestline::Error>(())
//! ```
//!
//! # How it runs
//!
//! The module is a small compiler and an interpreter. `lower` and `graph` are its front end,
//! `program` selects instructions and allocates registers, and `machine` executes them for one of
//! two drivers, `grid` and `rows`.
//!
//! No code is generated. A recurrence becomes a short list of instructions, and each instruction
//! runs over hundreds of cells that do not depend on one another, so decoding it costs little.
//!
//! ```text
//!  Recurrence + Query
//!         │  lower:   types, bounds and the shape; a read outside an array becomes a condition;
//!         ▼           minimising becomes maximising
//!       Graph         each distinct operation once, with its range and what it varies with
//!         │  program: a lane type and a register for each operation, and a phase
//!         ▼
//!      Program        Row      terms of i alone      ┐ once for many cells
//!         │           Column   terms of j alone      ┘
//!         │           Cell     terms of both         for each vector
//!         │           Move     the tables' values    for each vector, in order
//!         │           Check    faults                only where one is suspected
//!         ▼
//!      Machine ◄──── grid: a vector is an anti-diagonal     rows: a vector is part of a row
//!                          of a tile
//!                             · · · ○ ●                         ○ ○ ○ ○ ○ ○ ○ ○
//!                             · · ○ ● ·                         · · ● ● ● ● · ·
//!                             · ○ ● · ·        ● computed from ○
//! ```
//!
//! **Values** are 16, 32 or 64-bit integers, the narrowest that the bounds allow, or `f64`. An
//! unreachable cell holds −∞, or an integer so low that no path's gains lift it among the others.
//! A move that does not exist adds that same value, so the inner loops have no branches.
//!
//! **Faults**, which are zero divisors, NaN and sums that overflow, count only in a move that
//! otherwise exists. The main phases only flag that one may have occurred. The fault check then works
//! out for the same cells whether it counts, and in which move.
//!
//! **The path.** The forward pass keeps values only. The part that the path can cross is computed
//! again, recording each table's choice at each cell, and the walk back follows those.

mod array;
mod cells;
mod graph;
mod grid;
mod lower;
mod machine;
mod operator;
mod path;
mod program;
mod recurrence;
mod rows;
mod scalar;

pub use array::Elements;
pub use cells::{Cells, Query};
pub use operator::Operator;
pub use path::Solution;
pub use recurrence::{
    Adjustment, ArrayId, MAX_MOVES, MAX_OPERATIONS, MAX_TABLES, Move, Objective, Recurrence,
    TableId, Term,
};
pub use scalar::Scalar;

use crate::runtime::{Context, Error, Result};
use lower::{Lowering, Traversal};
use path::Walker;
use program::Program;

impl Recurrence<'_> {
    /// The best path from a start to an end.
    ///
    /// Ties: the first best end by row, then column, then place in the list. Going back from it, a
    /// start beats an equal move, and the first listed of equal moves wins.
    pub fn solve(&self, ctx: &Context, query: &Query) -> Result<Solution> {
        let model = Lowering::new(ctx, self, query)?;
        let mut walker = Walker::new(&model);
        let value = run(ctx, &model, Some(&mut walker))?;
        Ok(walker.finish(value))
    }

    /// The value of that path, in less time and memory.
    pub fn value(&self, ctx: &Context, query: &Query) -> Result<Scalar> {
        run(ctx, &Lowering::new(ctx, self, query)?, None)
    }
}

fn run<'a>(
    ctx: &Context,
    model: &'a Lowering<'a>,
    walker: Option<&mut Walker<'a>>,
) -> Result<Scalar> {
    let program = Program::new(model);
    let score = match model.order {
        Traversal::Diagonals => grid::run(ctx, &program, walker)?,
        Traversal::Rows => rows::run(ctx, &program, walker)?,
    };
    score.map(|score| model.value_of(score)).ok_or_else(|| {
        let hint = if model.band.is_some() { ", or widen the band" } else { "" };
        Error::NoPath(format!(
            "no end can be reached from a start; check start, end and the moves' indices{hint}"
        ))
    })
}
