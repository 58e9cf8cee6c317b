//! The transition matrix by rows and by columns, as probabilities and as logarithms.

use bytemuck::{Pod, Zeroable};

use super::shares::TINY;
use crate::runtime::{Context, Result, try_vec, try_zeros};

/// About how many entries the dense kernel does in the time of one sparse entry.
const DENSE_ADVANTAGE: usize = 6;

/// No model with rows this short is sparse, so its kernels leave that case out.
pub const ALWAYS_DENSE: usize = 16;

/// Which of a state's transitions are meant.
#[derive(Clone, Copy, Debug)]
pub enum Side {
    Incoming,
    Outgoing,
}

impl Side {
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
struct Line([f64; 8]);

/// The transitions on one side of each state, a state after another.
#[derive(Debug)]
pub struct Lists {
    /// Where each state's entries begin, padding states included, and where the last end.
    pub starts: Vec<usize>,
    /// The state at the other end of each entry. A dense matrix has all entries, and none of these.
    pub others: Option<Vec<u32>>,
    plain: Vec<Line>,
    logs: Vec<Line>,
}

/// The transitions on one side of one state, in ascending order of the other end.
#[derive(Clone, Copy)]
pub struct Links<'a> {
    pub others: Option<&'a [u32]>,
    pub plain: &'a [f64],
    pub logs: &'a [f64],
}

impl Links<'_> {
    #[inline(always)]
    pub fn other(&self, entry: usize) -> usize {
        self.others.map_or(entry, |others| others[entry] as usize)
    }
}

impl Lists {
    fn new(
        ctx: &Context,
        width: usize,
        non_zeros: Option<usize>,
        probability: impl Fn(usize, usize) -> f64,
    ) -> Result<Self> {
        let lines = non_zeros.unwrap_or(width * width).div_ceil(8);
        let (mut plain, mut logs) = (try_zeros::<Line>(lines)?, try_zeros::<Line>(lines)?);
        let mut others = non_zeros.map(try_vec).transpose()?;
        let (mut starts, mut entry) = (try_vec(width + 1)?, 0);
        for state in 0..width {
            starts.push(entry);
            for other in 0..width {
                let p = probability(state, other);
                match &mut others {
                    Some(_) if p == 0.0 => continue,
                    Some(others) => others.push(other as u32),
                    None => {}
                }
                plain[entry / 8].0[entry % 8] = p;
                logs[entry / 8].0[entry % 8] = p.ln();
                entry += 1;
            }
            ctx.poll()?;
        }
        starts.push(entry);
        Ok(Self { starts, others, plain, logs })
    }

    #[inline(always)]
    pub fn plain(&self) -> &[f64] {
        bytemuck::cast_slice(&self.plain)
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
    pub fn of(&self, state: usize) -> Links<'_> {
        Links {
            others: self.others.as_ref().map(|others| &others[self.entries(state)]),
            plain: &self.plain()[self.entries(state)],
            logs: &self.logs()[self.entries(state)],
        }
    }
}

#[derive(Debug)]
pub struct Transitions {
    sides: [Lists; 2],
    /// Whether some probability is so small that its product with a plain share may underflow.
    pub faint: bool,
}

impl Transitions {
    pub fn new(ctx: &Context, matrix: &[f64], states: usize, width: usize) -> Result<Self> {
        let (mut non_zeros, mut faint) = (0, false);
        for row in matrix.chunks(states) {
            non_zeros += row.iter().filter(|&&p| p > 0.0).count();
            faint |= row.iter().any(|&p| p > 0.0 && p < TINY);
            ctx.poll()?;
        }
        let sparse =
            width > ALWAYS_DENSE && (non_zeros + 2 * states) * DENSE_ADVANTAGE < states * states;
        let at = |from: usize, to: usize| match from.max(to) < states {
            true => matrix[from * states + to],
            false => 0.0,
        };
        let incoming =
            Lists::new(ctx, width, sparse.then_some(non_zeros), |to, from| at(from, to))?;
        let outgoing = Lists::new(ctx, width, sparse.then_some(non_zeros), at)?;
        Ok(Self { sides: [incoming, outgoing], faint })
    }

    #[inline(always)]
    pub fn on(&self, side: Side) -> &Lists {
        &self.sides[side as usize]
    }

    #[inline(always)]
    pub fn is_sparse(&self) -> bool {
        self.sides[0].others.is_some()
    }

    /// The entries that a step reads.
    pub fn entries(&self) -> usize {
        self.sides[0].plain().len()
    }
}
