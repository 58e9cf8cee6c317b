//! The best labelling of an undirected graph, by dynamic programming over a path decomposition.
//!
//! An order of the vertices gives the decomposition: at each point, the frontier is the vertices so
//! far that have a neighbour yet to come. With `q` labels and frontiers of at most `w` vertices, a
//! stage is a table of `q^w` values, and takes O(q^(w + 1)) time. Stages are checkpointed.
//!
//! This is variable elimination, or nonserial dynamic programming (Bertelè and Brioschi, 1972): exact
//! MAP inference in a pairwise Markov random field.

mod checks;
mod model;
mod narrow;
mod neighbours;
mod slices;
mod sorting;
mod stage;

use self::model::OrderedProblem;
use self::neighbours::Neighbours;
use self::stage::{Eliminator, Separator};
use crate::checkpoint::{Demand, Reverse, Schedule, Visit};
use crate::frontier::{Numbers, Precision, Score, Value};
use crate::runtime::{Context, Error, Pace, Result, bytes_of, try_zeros};

/// The scores of a labelling problem; `-inf` forbids.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The number of vertices, `n`.
    pub vertices: usize,
    /// The number of labels, `q`.
    pub labels: usize,
    /// `n × q` scores, of each label at each vertex.
    pub unary: Numbers<'a>,
    /// The two ends of each edge.
    pub edges: &'a [[i64; 2]],
    /// `q × q` scores, or that many for each edge; the row is the label of the edge's first end.
    pub pairwise: Numbers<'a>,
}

/// A best labelling.
#[derive(Clone, Debug, PartialEq)]
pub struct Labeling {
    /// The sum of its unary and pairwise scores.
    pub value: Score,
    /// The label of each vertex.
    pub labels: Vec<usize>,
}

/// The labelling of the highest score; of several, the least when read along the order.
///
/// Without an `order` it looks for a narrow one, which depends on the graph alone.
pub fn best_labeling(ctx: &Context, problem: Problem, order: Option<&[i64]>) -> Result<Labeling> {
    let precision = problem.precision(ctx)?;
    let planning =
        Neighbours::planning_bytes(problem.vertices, problem.edges.len(), order.is_none());
    let edges = problem.checked_edges()?;
    let graph = Neighbours::new(ctx, problem.vertices, &edges)?;
    let order = match order {
        Some(order) => checks::checked_order(order, problem.vertices)?,
        None => graph.narrow_order(ctx, problem.labels)?,
    };
    let (width, entries) = graph.measure(ctx, &order, problem.labels)?;
    drop(graph);
    let model = OrderedProblem::new(ctx, problem, &edges, order)?;
    drop(edges);
    let extent = OrderCost { width, entries, planning };
    ctx.finish(match precision {
        Precision::Wide => solve::<i128>(ctx, &model, extent, precision),
        _ => solve::<f64>(ctx, &model, extent, precision),
    })
}

/// What an order costs.
#[derive(Clone, Copy)]
struct OrderCost {
    /// Its widest frontier, and the entries of all its tables.
    width: usize,
    entries: f64,
    /// The bytes that it took to find or check it, which are free again.
    planning: u128,
}

fn solve<V: Value>(
    ctx: &Context,
    model: &OrderedProblem,
    extent: OrderCost,
    precision: Precision,
) -> Result<Labeling> {
    let mut labels = try_zeros(model.len())?;
    if model.labels > 1 && !labels.is_empty() {
        choose_labels::<V>(ctx, model, extent, &mut labels)?;
    } else {
        count_planning(ctx, extent.planning, 0)?;
    }
    let (mut value, mut pace) = (V::ZERO, Pace::new(ctx));
    for position in 0..model.len() {
        value = value.plus(model.gain(position, labels[model.vertex(position)], &labels));
        pace.step(0, 1 + model.back_edges(position).len())?;
    }
    if value == V::LOWEST {
        return Err(Error::NoPath("every labelling has a score of -inf".into()));
    }
    Ok(Labeling { value: precision.score(value), labels })
}

/// The tables' `least` bytes are known only after planning, so planning is counted afterwards.
fn count_planning(ctx: &Context, planning: u128, least: u128) -> Result<()> {
    ctx.require(planning.max(least))?;
    ctx.lease(planning as usize).map(drop)
}

/// Stages run from the last position back, so their visits choose labels from the first one on.
fn choose_labels<V: Value>(
    ctx: &Context,
    model: &OrderedProblem,
    OrderCost { width, entries, planning }: OrderCost,
    labels: &mut [usize],
) -> Result<()> {
    let stages = labels.len() - 1;
    let table = (model.labels as u128).saturating_pow(width.try_into().unwrap_or(u32::MAX));
    let stage_bytes =
        table.saturating_mul(bytes_of::<V>(1)).saturating_add(bytes_of::<u32>(width + 1));
    let demand =
        Demand { stages, stage_bytes, other_bytes: Eliminator::<V>::bytes(model.labels, table) };
    count_planning(ctx, planning, demand.bytes(Schedule::least_slots(stages)))?;
    let schedule = demand.all_that_fit(ctx)?;
    let (table, slots) = (table as usize, schedule.slots());
    ctx.expect_work((entries * schedule.cost() as f64 / stages.max(1) as f64) as u64);

    let mut tables = ctx.zeros::<V>(slots * table)?;
    let mut frontiers = ctx.zeros(slots * (width + 1))?;
    let mut stage = Eliminator::new(ctx, model, table)?;
    let mut reverse = Reverse::new(ctx, schedule)?;
    let nothing = [V::ZERO];
    while let Some(Visit { stage: index, slot }) = reverse.next(|advance| {
        let (later, frontier) = advance.split(&mut frontiers, width + 1);
        let (rest, table) = advance.split(&mut tables, table);
        let (later, rest) =
            (later.map_or(Separator::EMPTY, Separator::load), rest.unwrap_or(&nothing));
        stage.eliminate(stages - advance.stage, &later, rest, table)?.save(frontier);
        Ok(())
    })? {
        let frontier = Separator::load(&frontiers[slot * (width + 1)..]);
        stage.choose(stages - index - 1, &frontier, &tables[slot * table..], labels);
        ctx.poll()?;
    }
    stage.choose(stages, &Separator::EMPTY, &nothing, labels);
    Ok(())
}
