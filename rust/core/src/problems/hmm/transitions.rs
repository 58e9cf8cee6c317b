//! The transition matrix by rows and by columns, as probabilities and as logarithms.

use bytemuck::{Pod, Zeroable};

use super::Transition;
use super::hybrid::{TINY, largest};
use crate::runtime::{Context, Pace, Result, try_filled, try_vec, try_zeros};

/// About how many entries the dense kernel does in the time of one sparse entry.
const DENSE_ADVANTAGE: usize = 6;

/// No model with rows this short is sparse, so its kernels leave that case out.
pub const ALWAYS_DENSE: usize = 16;

/// The columns of a dense matrix whose sums fit the registers together.
pub const PANEL: usize = 32;

/// From rows of this length on, bounds save the Viterbi algorithm more than they cost.
const PRUNED_FROM: usize = 64;

/// Which of a state's transitions are meant.
#[derive(Clone, Copy, Debug)]
pub enum Direction {
    Incoming,
    Outgoing,
}

impl Direction {
    pub fn opposite(self) -> Self {
        match self {
            Self::Incoming => Self::Outgoing,
            Self::Outgoing => Self::Incoming,
        }
    }
}

/// Aligns a matrix, since a load across two cache lines costs double.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; 8]);

/// The incoming or the outgoing transitions of all states, in compressed sparse rows or as a
/// dense matrix.
#[derive(Debug)]
pub struct Adjacency {
    /// Where each state's entries begin, padding states included, and where the last end.
    pub starts: Vec<usize>,
    /// The state at the other end of each entry. A dense matrix has all entries, and none of these.
    pub others: Option<Vec<u32>>,
    linear: Vec<CacheLine>,
    logs: Vec<CacheLine>,
}

/// The incoming or the outgoing transitions of one state, in ascending order of the other end.
#[derive(Clone, Copy)]
pub struct Arcs<'a> {
    pub others: Option<&'a [u32]>,
    pub linear: &'a [f64],
    pub logs: &'a [f64],
}

impl Arcs<'_> {
    #[inline(always)]
    pub fn other(&self, entry: usize) -> usize {
        self.others.map_or(entry, |others| others[entry] as usize)
    }

    /// The entry whose other end is `state`, if there is one.
    #[inline(always)]
    pub fn entry_of(&self, state: usize) -> Option<usize> {
        self.others.map_or(Some(state), |others| others.binary_search(&(state as u32)).ok())
    }
}

impl Adjacency {
    fn new(
        ctx: &Context,
        transitions: &[Transition],
        direction: Direction,
        width: usize,
        sparse: bool,
    ) -> Result<Self> {
        let ends = |t: &Transition| match direction {
            Direction::Incoming => (t.to as usize, t.from),
            Direction::Outgoing => (t.from as usize, t.to),
        };
        // Each state's start is kept one place late, where filling moves it on to the state's end.
        let mut starts = try_filled(width + 1, if sparse { 0 } else { width })?;
        if sparse {
            each_possible(ctx, transitions, |t| starts[ends(t).0 + 1] += 1)?;
        }
        let mut total = 0;
        starts[0] = 0;
        starts[1..].iter_mut().for_each(|start| total += std::mem::replace(start, total));
        let mut linear = try_zeros::<CacheLine>(total.div_ceil(8))?;
        let mut logs = try_filled(linear.len(), CacheLine([f64::NEG_INFINITY; 8]))?;
        let mut others = sparse.then(|| try_zeros(total)).transpose()?;
        each_possible(ctx, transitions, |t| {
            let (state, other) = ends(t);
            let mut entry = starts[state + 1];
            match &mut others {
                Some(others) => (others[entry], starts[state + 1]) = (other, entry + 1),
                None => entry += other as usize,
            }
            linear[entry / 8].0[entry % 8] = t.probability;
            logs[entry / 8].0[entry % 8] = t.probability.ln();
        })?;
        if !sparse {
            starts[1..].iter_mut().for_each(|start| *start += width);
        }
        Ok(Self { starts, others, linear, logs })
    }

    #[inline(always)]
    pub fn linear(&self) -> &[f64] {
        bytemuck::cast_slice(&self.linear)
    }

    #[inline(always)]
    pub fn logs(&self) -> &[f64] {
        bytemuck::cast_slice(&self.logs)
    }

    #[inline(always)]
    pub fn entries(&self, state: usize) -> std::ops::Range<usize> {
        self.starts[state]..self.starts[state + 1]
    }

    #[inline(always)]
    pub fn of(&self, state: usize) -> Arcs<'_> {
        Arcs {
            others: self.others.as_ref().map(|others| &others[self.entries(state)]),
            linear: &self.linear()[self.entries(state)],
            logs: &self.logs()[self.entries(state)],
        }
    }
}

fn each_possible(
    ctx: &Context,
    transitions: &[Transition],
    mut visit: impl FnMut(&Transition),
) -> Result<()> {
    transitions.chunks(Pace::INTERVAL).try_for_each(|chunk| {
        chunk.iter().filter(|t| t.probability > 0.0).for_each(&mut visit);
        ctx.poll()
    })
}

#[derive(Debug)]
pub struct Transitions {
    directions: [Adjacency; 2],
    /// Whether some probability is so small that its product with a linear value may underflow.
    pub has_tiny: bool,
    /// For each panel of columns, the largest logarithm in each row; empty if rows are not pruned.
    pub panel_maxima: Vec<f64>,
}

impl Transitions {
    pub fn new(ctx: &Context, list: &[Transition], states: usize, width: usize) -> Result<Self> {
        let (mut non_zeros, mut has_tiny) = (0, false);
        each_possible(ctx, list, |t| {
            non_zeros += 1;
            has_tiny |= t.probability < TINY;
        })?;
        let sparse = width > ALWAYS_DENSE
            && (non_zeros + 2 * states) * DENSE_ADVANTAGE < states.saturating_mul(states);
        let adjacency = |direction| Adjacency::new(ctx, list, direction, width, sparse);
        let directions = [adjacency(Direction::Incoming)?, adjacency(Direction::Outgoing)?];
        let panels = if sparse || width < PRUNED_FROM { 0 } else { width / PANEL };
        let mut panel_maxima = try_vec(panels * width)?;
        for panel in 0..panels {
            let rows = directions[Direction::Outgoing as usize].logs().chunks_exact(width);
            panel_maxima
                .extend(rows.map(|row| largest(row[panel * PANEL..][..PANEL].iter().copied())));
            ctx.poll()?;
        }
        Ok(Self { directions, has_tiny, panel_maxima })
    }

    #[inline(always)]
    pub fn on(&self, direction: Direction) -> &Adjacency {
        &self.directions[direction as usize]
    }

    #[inline(always)]
    pub fn is_sparse(&self) -> bool {
        self.directions[0].others.is_some()
    }

    /// The entries that a step reads.
    pub fn entries(&self) -> usize {
        self.directions[0].linear().len()
    }
}
