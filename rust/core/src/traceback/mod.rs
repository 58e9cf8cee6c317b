//! The best path through a narrow DAG, in about the memory of its frontier.
//!
//! This is Hirschberg's divide and conquer (1975), as Nye generalises it in "Universal Hirschberg
//! for Width Bounded Dynamic Programs".
//!
//! A forward pass saves the frontier at a few cuts, and carries beside each value the vertex at
//! which its path crossed the last cut. That splits the path into pieces with known ends, which
//! are traced in the same way until a piece's table of parents fits. With `T` vertices and width ω,
//! one cut a pass takes O(ω + log T) words and O(T log T) time; `k` cuts take O(T log_k T) time.
//!
//! A piece starts from the true value of its first vertex. Values on the path then repeat bit for
//! bit and the others can only get worse, so every tie falls as it does in the full table.
//!
//! To add a recurrence, implement [`ImplicitDag`]:
//!
//! ```
//! use crestline::frontier::{ImplicitDag, Semiring};
//! use crestline::{Context, Options, Result, traceback};
//!
//! /// The fewest coins of 1, 4 and 5 that make each amount up to this one.
//! struct Change(usize);
//!
//! impl ImplicitDag for Change {
//!     type Weight = i64;
//!
//!     fn size(&self) -> usize { self.0 + 1 }
//!     fn reach(&self) -> usize { 5 }
//!     fn degree(&self) -> usize { 3 }
//!
//!     fn edges(&self, amount: usize, sources: &mut [i64], weights: &mut [i64]) -> Result<usize> {
//!         let mut count = 0;
//!         for rest in [1, 4, 5].into_iter().filter_map(|coin| amount.checked_sub(coin)) {
//!             (sources[count], weights[count]) = (rest as i64, 1);
//!             count += 1;
//!         }
//!         Ok(count)
//!     }
//! }
//!
//! let ctx = Context::new(Options::default())?;
//! let path = traceback::trace(&ctx, &Change(8), Semiring::MinPlus, 8)?;
//! assert_eq!((path.value, path.vertices), (2, vec![0, 4, 8]));
//! # Ok::<(), crestline::Error>(())
//! ```

mod plan;
mod subpath;
mod table;
mod tracer;

use std::sync::Mutex;

use self::plan::{CutPlan, TracerBytes};
use self::tracer::Tracer;
use crate::frontier::{
    DagView, ImplicitDag, ImplicitView, PathValue, Product, Semiring, ValueOf, Weight,
};
use crate::runtime::{Context, Error, Result, try_zeros};

/// A best path.
#[derive(Clone, Debug, PartialEq)]
pub struct Path<V> {
    /// The value of the path.
    pub value: V,
    /// Its vertices, from first to last.
    pub vertices: Vec<usize>,
}

/// The path that is wanted, in positions of the topological order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathQuery {
    pub semiring: Semiring,
    /// `None` for any vertex without incoming edges.
    pub source: Option<usize>,
    /// The last vertex to look at.
    pub last: usize,
    pub ends: EndVertices,
    /// Whether, with no `source`, any vertex may be the first.
    pub starts_anywhere: bool,
}

/// The vertices at which a path may end, none of them after the last one looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EndVertices {
    Last,
    Sinks,
    Anywhere,
}

impl PathQuery {
    fn first(&self) -> usize {
        self.source.map_or(0, |source| source + 1)
    }

    fn len(&self) -> usize {
        self.last + 1 - self.first()
    }

    pub fn no_path(&self, graph: &impl DagView) -> Error {
        let name = |vertex| format!("vertex {}", graph.name(vertex));
        let from = self.source.map_or("a source".into(), name);
        let to = if self.ends == EndVertices::Last { name(self.last) } else { "a sink".into() };
        Error::NoPath(format!("no path leads from {from} to {to}"))
    }
}

/// The best path from any source to `target`. The earliest edge into a vertex wins a tie.
pub fn trace<D: ImplicitDag>(
    ctx: &Context,
    dag: &D,
    semiring: Semiring,
    target: usize,
) -> Result<Path<<D::Weight as Weight>::Value>> {
    let query = query_to(dag, semiring, target)?;
    ctx.finish(best_path(ctx, &ImplicitView::new(dag), query))
}

/// As [`trace`], among the paths that start at `source`.
pub fn trace_from<D: ImplicitDag>(
    ctx: &Context,
    dag: &D,
    semiring: Semiring,
    source: usize,
    target: usize,
) -> Result<Path<<D::Weight as Weight>::Value>> {
    let query = PathQuery { source: Some(source), ..query_to(dag, semiring, target)? };
    check_vertex(dag, source, "source")?;
    ctx.finish(best_path(ctx, &ImplicitView::new(dag), query))
}

/// As [`trace`], on one thread, handing each vertex to `emit` in order instead of keeping the path.
pub fn stream<D: ImplicitDag>(
    ctx: &Context,
    dag: &D,
    semiring: Semiring,
    target: usize,
    emit: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<<D::Weight as Weight>::Value> {
    let (query, ring) = (query_to(dag, semiring, target)?, ImplicitView::new(dag));
    if D::Weight::IS_REAL && semiring == Semiring::MaxTimes {
        stream_as::<_, Product>(ctx, &ring, query, emit)
    } else {
        stream_as::<_, ValueOf<ImplicitView<D>>>(ctx, &ring, query, emit)
    }
}

fn stream_as<L: DagView, M: PathValue<L::Weight>>(
    ctx: &Context,
    graph: &L,
    query: PathQuery,
    emit: &mut dyn FnMut(usize) -> Result<()>,
) -> Result<ValueOf<L>> {
    let (plan, _) = plan(ctx, &TracerBytes::of::<L, M>(graph), query)?;
    let mut tracer = Tracer::<L, M>::new(ctx, graph, query.semiring, plan)?;
    let found = tracer.first_pass(query)?;
    let value = found.value.value();
    tracer.finish(found, emit).map(|()| value)
}

fn query_to(dag: &impl ImplicitDag, semiring: Semiring, target: usize) -> Result<PathQuery> {
    if dag.size() > isize::MAX as usize {
        return Err(Error::Overflow(format!("size must be at most {}", isize::MAX)));
    }
    check_vertex(dag, target, "target")?;
    Ok(PathQuery {
        semiring,
        source: None,
        last: target,
        ends: EndVertices::Last,
        starts_anywhere: false,
    })
}

fn check_vertex(dag: &impl ImplicitDag, vertex: usize, name: &str) -> Result<()> {
    let size = dag.size();
    if vertex >= size {
        return Err(Error::invalid(format!("{name} is {vertex}; it must be below size={size}")));
    }
    Ok(())
}

/// The plan, and the room that it was made for.
fn plan(ctx: &Context, costs: &TracerBytes, query: PathQuery) -> Result<(CutPlan, usize)> {
    let room = ctx.require_for(costs.need(query.len()))?;
    let plan = costs.fit(room, query.len()).expect("the least need has a plan");
    ctx.set_method(if plan.depth == 0 { "table" } else { "cuts" });
    ctx.expect_work((query.len() as u64).saturating_mul(plan.depth as u64 + 1));
    ctx.add_rounds(1);
    Ok((plan, room))
}

/// The canonical path, with its vertices as the graph names them.
pub(crate) fn best_path<L: DagView>(
    ctx: &Context,
    graph: &L,
    query: PathQuery,
) -> Result<Path<ValueOf<L>>> {
    if query.source > Some(query.last) {
        return Err(query.no_path(graph));
    }
    let alone = |vertex| Path { value: query.semiring.one(), vertices: vec![graph.name(vertex)] };
    if query.len() == 0 {
        return Ok(alone(query.last));
    }
    let found = if L::Weight::IS_REAL && query.semiring == Semiring::MaxTimes {
        best_path_as::<L, Product>(ctx, graph, query)
    } else {
        best_path_as::<L, ValueOf<L>>(ctx, graph, query)
    };
    // A pass looks only at the vertices after its source, which may be the best end itself.
    let Some(source) = query.source.filter(|_| query.ends == EndVertices::Anywhere) else {
        return found;
    };
    let beats_source = |path: &Path<_>| {
        let one = query.semiring.one();
        query.semiring.prefers(path.value, one)
            || path.value == one && path.vertices.last() < path.vertices.first()
    };
    match found {
        Ok(path) if beats_source(&path) => Ok(path),
        Ok(_) | Err(Error::NoPath(_)) => Ok(alone(source)),
        Err(error) => Err(error),
    }
}

fn best_path_as<L: DagView, M: PathValue<L::Weight>>(
    ctx: &Context,
    graph: &L,
    query: PathQuery,
) -> Result<Path<ValueOf<L>>> {
    let costs = TracerBytes::of::<L, M>(graph);
    let (plan, room) = plan(ctx, &costs, query)?;
    let mut tracer = Tracer::<L, M>::new(ctx, graph, query.semiring, plan)?;
    let found = tracer.first_pass(query)?;
    let (value, hops) = (found.value.value(), found.hops);
    let mut vertices = try_zeros(hops + usize::from(query.source.is_some()))?;
    let (head, mut unwritten) = vertices.split_at_mut(usize::from(query.source.is_some()));
    head.fill(graph.name(query.source.unwrap_or(0)));
    let threads = ctx.threads().min(tracer.pending());
    let Some((workers, shared)) = costs.share(room, query.len(), plan, threads) else {
        tracer.finish(found, &mut write_to(unwritten))?;
        return Ok(Path { value, vertices });
    };
    // Each piece knows its length, so the workers write straight into the result.
    let pieces = tracer.into_pending();
    let tasks = Mutex::new(
        pieces
            .iter()
            .rev()
            .map_while(move |piece| Some((*piece, unwritten.split_off_mut(..piece.hops)?))),
    );
    ctx.add_rounds(shared.depth as u64 + 1);
    ctx.team(workers, &|_| {
        let mut tracer = Tracer::new(ctx, graph, query.semiring, shared)?;
        while let Some((piece, part)) = tasks.lock().ok().and_then(|mut tasks| tasks.next()) {
            tracer.trace(piece, &mut write_to(part))?;
        }
        Ok(())
    })?;
    Ok(Path { value, vertices })
}

fn write_to(part: &mut [usize]) -> impl FnMut(usize) -> Result<()> {
    let mut places = part.iter_mut();
    move |vertex| {
        *places.next().expect("each piece's length has been checked") = vertex;
        Ok(())
    }
}
