//! The scorers of sequences: edit distance, LCS length and alignment score.

use hashbrown::HashMap;

use super::collection::Collection;
use super::key::Scale;
use super::lanes::{BitSlicedKernel, BitVectorKernel, GotohKernel, LaneKernel, Measure};
use super::scorer::Scorer;
use crate::problems::align::{self, Alignable, Aligner, Alphabet, Pairs, Score, Sequences};
use crate::problems::edit::{Cost, Editor, Gap};
use crate::problems::gap::align_with_gaps;
use crate::problems::lcs::{self, Method};
use crate::runtime::{Context, Error, Result, Symbols, try_vec};

/// Bounds from lengths are used for costs below this, with which no pair can overflow.
const SMALL_COST: i64 = 1 << 20;

impl<'a> Scorer<'a> {
    /// The edit distance from each item of `a` to each item of `b`.
    pub fn edit_distance<T: Cost + 'a>(
        ctx: &Context,
        sequences: [&'a Collection<'a>; 2],
        editor: Editor<'a, T>,
        cutoff: Option<T>,
    ) -> Result<Self> {
        let costs = editor.costs();
        let (Gap::Uniform(insert), Gap::Uniform(delete)) = (costs.insert, costs.delete) else {
            return Err(Error::invalid(
                "a batch takes no costs per position; give one number each",
            ));
        };
        let renumbering = Renumbering::new(sequences)?;
        let solve = move |ctx: &Context, pair, cutoff| {
            renumbering.with(pair, |a, b| {
                let pair = Sequences { a, b, alphabet: Alphabet::PLAIN };
                match cutoff {
                    Some(cutoff) => editor.distance_within(ctx, pair, cutoff),
                    None => editor.distance(ctx, pair).map(Some),
                }
            })
        };
        let mut scorer = Self::of(sequences, Scale::of_distances::<T>(), solve).within(cutoff);
        scorer.is_symmetric = is_same(sequences) && editor.is_global() && insert == delete;
        let (insert, delete) = (insert.key(), if editor.is_global() { delete.key() } else { 0 });
        if T::EXACT && insert.max(delete) < SMALL_COST {
            let surplus = |n: usize, m: usize| n.saturating_sub(m) as i64;
            let bound = move |n, m| surplus(n, m) * delete + surplus(m, n) * insert;
            scorer.by_lengths = Some(Box::new(bound));
            if editor.is_plain()
                && (insert, delete, costs.substitute.map(T::key)) == (1, 1, Some(1))
            {
                let vectors = BitVectorKernel::new(sequences, Measure::Levenshtein, ctx.simd());
                scorer.kernels.extend(boxed(vectors));
                scorer.kernels.extend(boxed(BitSlicedKernel::new(sequences, ctx.simd())));
            }
        }
        Ok(scorer)
    }

    /// The length of the longest common subsequence. A `method` that is given runs on every pair.
    pub fn lcs_length(
        ctx: &Context,
        sequences: [&'a Collection<'a>; 2],
        method: Option<Method>,
        cutoff: Option<i64>,
    ) -> Result<Self> {
        let (renumbering, scale) = (Renumbering::new(sequences)?, Scale::of_scores::<i64>());
        let solve = move |ctx: &Context, pair, cutoff: Option<i64>| {
            let least = cutoff.map_or(0, |cutoff| cutoff.max(0) as usize);
            let length =
                renumbering.with(pair, |a, b| lcs::lcs_length_within(ctx, a, b, method, least))?;
            Ok(length.map(|length| length as i64))
        };
        let kernel = BitVectorKernel::new(sequences, Measure::LcsLength, ctx.simd());
        Ok(Self {
            is_symmetric: is_same(sequences),
            by_lengths: Some(Box::new(move |n, m| scale.orient(n.min(m) as i64))),
            kernels: boxed(kernel.filter(|_| method.is_none())).into_iter().collect(),
            ..Self::of(sequences, scale, solve).within(cutoff)
        })
    }

    /// The score of the optimal alignment, with codes read through `alphabet`.
    pub fn align_score<T: Alignable + 'a>(
        ctx: &Context,
        sequences: [&'a Collection<'a>; 2],
        (aligner, alphabet): (&'a Aligner<T>, &'a Alphabet),
        cutoff: Option<T>,
    ) -> Result<Self> {
        check_alike(sequences)?;
        let solve = move |ctx: &Context, pair, cutoff| {
            let pair = pair_of(sequences, alphabet, pair);
            match cutoff {
                Some(cutoff) => aligner.score_within(ctx, pair, cutoff),
                None => aligner.score(ctx, pair).map(Some),
            }
        };
        let (scale, mode) = (Scale::of_scores::<T>(), aligner.mode());
        let mut scorer = Self::of(sequences, scale, solve).within(cutoff);
        scorer.is_symmetric = is_same(sequences) && is_symmetric(aligner);
        let Some(whole) = aligner.whole_scores() else { return Ok(scorer) };
        if aligner.band().is_none() && !aligner.is_extension() {
            let kernel = GotohKernel::new(sequences, alphabet, &whole, (mode, scale), ctx.simd());
            scorer.kernels.extend(boxed(kernel));
        }
        let (scoring, factor) = whole;
        if scoring.largest_step() < SMALL_COST as f64 {
            let best_pair = scoring.pair_range().1.max(0);
            let is_global = mode == align::Mode::Global(align::FreeEnds::default());
            scorer.by_lengths = Some(Box::new(move |n, m| {
                let gap = if is_global { scoring.gap(n.abs_diff(m)) } else { 0 };
                scale.key((n.min(m) as i64 * best_pair + gap) as f64 / factor)
            }));
        }
        Ok(scorer)
    }

    /// As [`align_score`](Self::align_score), with gaps that cost as in [`align_with_gaps`].
    pub fn align_score_with_gaps<T: Alignable>(
        sequences: [&'a Collection<'a>; 2],
        (aligner, alphabet): (&'a Aligner<T>, &'a Alphabet),
        gaps: &'a [f64],
        cutoff: Option<f64>,
    ) -> Result<Self> {
        check_alike(sequences)?;
        let solve = move |ctx: &Context, pair, _| {
            let pair = pair_of(sequences, alphabet, pair);
            // The method follows the shape of the costs, so it sees only those that the pair can use.
            let gaps = &gaps[..gaps.len().min(pair.a.len().max(pair.b.len()))];
            Ok(align_with_gaps(ctx, aligner, gaps, &[pair])?.pop().map(|found| found.score))
        };
        let scorer = Self::of(sequences, Scale::of_scores::<f64>(), solve).within(cutoff);
        Ok(Self { largest: scorer.largest.in_a_table(), ..scorer })
    }

    fn of<T: Score>(
        sequences: [&'a Collection<'a>; 2],
        scale: Scale,
        solve: impl Fn(&Context, [usize; 2], Option<T>) -> Result<Option<T>> + Sync + 'a,
    ) -> Self {
        Self::new(sequences.map(|side| &side.lengths), scale, solve)
    }
}

fn boxed<'a>(kernel: Option<impl LaneKernel + 'a>) -> Option<Box<dyn LaneKernel + 'a>> {
    Some(Box::new(kernel?))
}

fn is_same([a, b]: [&Collection; 2]) -> bool {
    std::ptr::eq(a, b)
}

fn check_alike([a, b]: [&Collection; 2]) -> Result<()> {
    match a.is_wide() == b.is_wide() {
        true => Ok(()),
        false => Err(Error::invalid("the codes of a and b must both be narrow, or both wide")),
    }
}

fn pair_of<'a>(
    [a, b]: [&'a Collection<'a>; 2],
    alphabet: &'a Alphabet,
    [i, j]: [usize; 2],
) -> Sequences<'a> {
    Sequences { a: a.get(i), b: b.get(j), alphabet }
}

/// Whether swapping `a` and `b` leaves every score as it is.
fn is_symmetric<T: Alignable>(aligner: &Aligner<T>) -> bool {
    let ends_agree = match aligner.mode() {
        align::Mode::Global(free) => (free.a_start, free.a_end) == (free.b_start, free.b_end),
        align::Mode::Local => true,
    };
    ends_agree
        && match aligner.scoring().pairs() {
            Pairs::Uniform { .. } => true,
            Pairs::Matrix { size, scores } => {
                (0..scores.len()).all(|at| scores[at] == scores[at % size * size + at / size])
            }
        }
}

/// Gives pairs dense codes. Some solvers keep a table entry for each code, and a whole batch may
/// have far more codes than a pair has symbols.
#[derive(Clone, Copy)]
struct Renumbering<'a> {
    sequences: [&'a Collection<'a>; 2],
    /// A pair with fewer symbols than this is numbered afresh.
    alphabet: usize,
}

impl<'a> Renumbering<'a> {
    fn new(sequences: [&'a Collection<'a>; 2]) -> Result<Self> {
        check_alike(sequences)?;
        let [a, b] = sequences.map(|side| if side.is_wide() { side.symbols.alphabet() } else { 0 });
        Ok(Self { sequences, alphabet: a.max(b) })
    }

    fn with<R>(
        self,
        [i, j]: [usize; 2],
        solve: impl FnOnce(Symbols, Symbols) -> Result<R>,
    ) -> Result<R> {
        let (a, b) = (self.sequences[0].get(i), self.sequences[1].get(j));
        if self.alphabet <= (a.len() + b.len()).max(256) {
            return solve(a, b);
        }
        let (mut known, mut codes) = (HashMap::new(), try_vec(a.len() + b.len())?);
        let needed = 16 * codes.capacity() as u128;
        known.try_reserve(codes.capacity()).map_err(|_| Error::OutOfMemory { needed })?;
        for code in a.iter().chain(b.iter()) {
            let fresh = known.len() as u32;
            codes.push(*known.entry(code).or_insert(fresh));
        }
        if known.len() > 256 {
            return solve(codes[..a.len()].into(), codes[a.len()..].into());
        }
        let codes: Vec<u8> = codes.into_iter().map(|code| code as u8).collect();
        solve(codes[..a.len()].into(), codes[a.len()..].into())
    }
}
