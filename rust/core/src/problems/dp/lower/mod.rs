//! From a recurrence as written to a graph that maximises, and has no boundary cases.

mod bounds;
mod chain;
mod extended;
mod fault;
mod fault_check;
mod guard;
mod shape;
mod terms;

pub(super) use chain::ValueFormat;
pub(super) use shape::Traversal;

use super::cells::{MAX_LISTED, Query};
use super::graph::{COLUMN, Graph, Id, Node, ROW, Read, SourceColumn, Sum};
use super::recurrence::{Objective, Recurrence};
use super::scalar::{Bounds, LaneType, Scalar};
use crate::grid::{Band, Cursor, End, Size, score_float};
use crate::runtime::{Context, Error, Result};
use chain::{Chain, ChainLink, Effect, TableChains};
use guard::Rectangle;
use terms::Terms;

/// A table in the graph.
pub(super) struct TableNodes {
    pub reads: Vec<Read>,
    /// Its value at a cell, starts aside.
    pub value: Id,
    /// Outside these rows and columns it is unreachable, whatever `value` is.
    pub window: Option<[Bounds; 2]>,
    /// Not 0 at a cell with a fault.
    pub fault_code: Id,
    /// Whether the walk back needs a record of what was chosen.
    pub has_choice: bool,
}

/// A recurrence and a query, checked and lowered.
pub(super) struct Lowering<'a> {
    pub recurrence: &'a Recurrence<'a>,
    pub query: &'a Query,
    pub graph: Graph,
    pub order: Traversal,
    pub rules: Vec<TableNodes>,
    /// The order of the tables within a cell.
    pub sequence: Vec<usize>,
    /// Booleans that call for a fault check.
    pub watched: Vec<Id>,
    pub values: ValueFormat,
    /// The value of a start, as the tables hold it.
    pub initial: Scalar,
    /// `None` if it holds every cell.
    pub band: Option<Band>,
    /// How far left and right of its own column a move can read.
    pub reach: [usize; 2],
}

impl<'a> Lowering<'a> {
    pub fn new(ctx: &Context, recurrence: &'a Recurrence<'a>, query: &'a Query) -> Result<Self> {
        let Recurrence { rows, columns, goal, .. } = *recurrence;
        query.check(recurrence)?;
        let mut terms = Terms::new(ctx, recurrence)?;
        let reads = shape::reads(&mut terms, recurrence)?;
        let band = query.band.filter(|&margin| margin < rows.min(columns) - 1);
        let (order, sequence) = (shape::order(recurrence, &reads, band)?, shape::sequence(&reads)?);

        let (mut chains, mut reach) = (Vec::new(), [0, 0]);
        for table in &recurrence.tables {
            let mut moves = Vec::new();
            for one in &table.moves {
                let column = terms.get(one.column)?;
                let shift = terms.graph.range(column.rest).filter(|_| column.slope == 1);
                let [low, high] = shift.unwrap_or([i64::MIN, i64::MAX]);
                let far =
                    [low.saturating_neg(), high].map(|by| by.clamp(0, columns as i64) as usize);
                reach = [reach[0].max(far[0]), reach[1].max(far[1])];
                moves.push(Chain::new(&mut terms, goal, Some(column), &one.adjustments)?);
            }
            let best = Chain::new(&mut terms, goal, None, &table.adjustments)?;
            chains.push(TableChains { moves, best });
        }
        let (term, is_negated) = (terms.number(query.initial), goal == Objective::Minimize);
        let initial = ChainLink { effect: Effect::AtLeast, term, is_negated };
        let Terms { mut graph, watched, .. } = terms;

        let moves_within_rows =
            reads.iter().flatten().any(|read| read.up == 0 && !read.is_same_cell());
        let cells = if moves_within_rows { rows + columns - 1 } else { rows };
        let values = bounds::values(&mut graph, (&chains, &reads), &sequence, initial, cells)?;
        let initial = initial.operand(&mut graph, values)?;
        let initial = graph.as_constant(initial).expect("constants fold");

        let mut rules = Vec::new();
        for (table, (chains, reads)) in chains.iter().zip(reads).enumerate() {
            let (value, window, sums) =
                choose(&mut graph, values, table, (chains, &reads), columns)?;
            let fault_code = fault_check::fault_code(&mut graph, values, chains, &reads, &sums)?;
            let has_start = query.start.iter().any(|cells| cells.table.index() == table);
            rules.push(TableNodes {
                has_choice: has_start || reads.len() > 1,
                reads,
                value,
                window,
                fault_code,
            });
            ctx.poll()?;
        }
        let band = band.map(|margin| Band::around_corners(Size { rows, cols: columns }, margin));
        Ok(Self {
            recurrence,
            query,
            graph,
            order,
            rules,
            sequence,
            watched,
            values,
            initial,
            band,
            reach,
        })
    }

    /// For each table, the most that `distance` gives for a move that reads it.
    pub fn farthest(&self, distance: impl Fn(Read) -> usize) -> Vec<usize> {
        let mut most = vec![0; self.rules.len()];
        for &read in self.rules.iter().flat_map(|rule| &rule.reads) {
            most[read.table] = most[read.table].max(distance(read));
        }
        most
    }

    /// A cell of the end at this place in the list.
    pub fn end(&self, place: usize, [row, col]: [usize; 2], score: i64) -> End {
        let cursor = Cursor { row, col, state: self.query.end[place].table.0, finished: false };
        End { score, rank: (row, col * MAX_LISTED + place), cursor }
    }

    /// The value that the score of an [`End`] stands for.
    pub fn value_of(&self, score: i64) -> Scalar {
        let sign = if self.recurrence.goal == Objective::Minimize { -1 } else { 1 };
        if self.values.lane != LaneType::F64 {
            return Scalar::Integer(sign * score);
        }
        // Adding zero turns -0.0 into 0.0.
        match sign as f64 * score_float(score) + 0.0 {
            value if self.values.are_integers && value.is_finite() => Scalar::Integer(value as i64),
            value => Scalar::Float(value),
        }
    }

    pub fn fault(&self, table: usize, cell: [usize; 2], fault_code: i64) -> Error {
        fault_check::error(&self.recurrence.tables[table], cell, fault_code)
    }
}

impl Read {
    /// How far left it reads, if that is a small constant.
    pub fn left(self) -> usize {
        if let SourceColumn::Near(offset) = self.origin { offset.min(0).unsigned_abs() } else { 0 }
    }

    /// How far right it reads, if that is a small constant.
    pub fn right(self) -> usize {
        if let SourceColumn::Near(offset) = self.origin { offset.max(0).unsigned_abs() } else { 0 }
    }
}

/// A table's value, the window outside which that must yet be cleared, and its moves' values.
fn choose(
    graph: &mut Graph,
    values: ValueFormat,
    table: usize,
    (chains, reads): (&TableChains, &[Read]),
    columns: usize,
) -> Result<(Id, Option<[Bounds; 2]>, Vec<Sum>)> {
    let adjust = |graph: &mut Graph, value: Id, steps: &[(Effect, Id)]| {
        let step = |sum, &(effect, operand)| values.adjust(graph, sum, effect, operand);
        steps.iter().fold((value, None), step)
    };
    let (mut sums, mut possible) = (Vec::new(), None);
    for (chain, &read) in chains.moves.iter().zip(reads) {
        let known = chain::domain(read, columns);
        let steps = chain.guarded(graph, values, known)?;
        let source = values.node(graph, Node::Cell(read));
        sums.push(adjust(graph, source, &steps));
        let own = known.intersection(chain.guard.window);
        possible = Some(possible.map_or(own, |others| own.hull(others)));
    }
    let steps = chains.best.guarded(graph, values, chains.best.guard.window)?;
    let (then, rest) = match &steps[..] {
        [(Effect::Add, operand), rest @ ..] => (Some(graph.signed(*operand)), rest),
        all => (None, all),
    };
    let best = values.node(graph, Node::Best { sums: sums.clone(), then, table: Some(table) });
    let sum = adjust(graph, best, rest);
    let (window, possible) = (chains.best.guard.window, possible.unwrap_or(Rectangle::ALL));
    let possible = possible
        .intersection(Rectangle([ROW, COLUMN].map(|index| graph.range(index).unwrap_or_default())));
    let window = (possible.intersection(window).0 != possible.0).then_some(window.0);
    Ok((values.materialize(graph, sum), window, sums))
}
