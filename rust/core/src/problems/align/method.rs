//! The choice of a method: a search for where to align, diagonal transition, or a kernel's tiles.

use super::differences::{DifferenceKernel, fit_bytes};
use super::gotoh::GotohKernel;
use super::problem::Problem;
use super::{Alignment, Alphabet, Forced, FreeEnds, Score, Sequences, short};
use crate::diagonal::{Letters, Outcome, TieRule};
use crate::grid::{self, Band, Kernel};
use crate::problems::pairwise::search::Search;
use crate::problems::pairwise::{Conversion, Ends, Folded, Goal, Similar, check_budget};
use crate::runtime::Result;

type Found<T> = Result<Option<Alignment<T>>>;

/// The values that a cell hands on: its best score, and one for each piece of the gap cost.
const ONE_PIECE: usize = 2;
const TWO_PIECES: usize = 3;

pub(super) fn by_floats(problem: &Problem<f64>, goal: Goal<f64>) -> Found<f64> {
    let run = |kernel: &dyn Kernel| by_tiles(problem, kernel, "affine-f64", goal);
    match problem.scoring.second_piece() {
        None => run(&GotohKernel::<f64, ONE_PIECE>::new(problem)?),
        Some(_) => run(&GotohKernel::<f64, TWO_PIECES>::new(problem)?),
    }
}

pub(super) fn by_integers(problem: Problem<i64>, goal: Goal<i64>) -> Found<i64> {
    let is_plain = problem.table.is_global() && problem.band.is_none() && Forced::get().is_none();
    if is_plain
        && !goal.path
        && let Some(score) = short::score(problem.scoring, problem.sequences)
    {
        let Sequences { a, b, .. } = problem.sequences;
        problem.ctx.add_work(problem.sequences.cells());
        return Ok((Some(score) >= goal.cutoff).then(|| Alignment::at(score, (a.len(), b.len()))));
    }
    let Some(conversion) = problem.conversion.filter(|_| problem.table.size.cols > 0) else {
        return with_kernel(&problem, |kernel, name| by_tiles(&problem, kernel, name, goal));
    };
    let folded = Folded::new(problem.sequences)?;
    let (ctx, (a, b)) = (problem.ctx, folded.symbols());
    let problem = problem.on(Sequences { a, b, alphabet: Alphabet::PLAIN });
    check_budget(ctx, problem.table.size.cols, || {
        with_kernel(&problem, |kernel, _| Ok(grid::least_memory(kernel, goal.path)))
    })?;
    let lengths = (a.len(), b.len());
    let cutoff = match goal.cutoff.map(|cutoff| conversion.penalty(lengths, cutoff)) {
        Some(None) => return Ok(None),
        cutoff => cutoff.flatten(),
    };
    let search = Search { ctx, text: a, pattern: b, sets: false, cells_per_work: 8 };
    if problem.ends.free != FreeEnds::SEMIGLOBAL
        || problem.band.is_some()
        || !search.is_worthwhile()
    {
        return by_fronts_or_tiles(&problem, conversion, Goal { path: goal.path, cutoff });
    }

    // In semiglobal mode the conversion does not depend on the length of `a`, so the penalties of
    // different windows can be compared.
    let solve = |window, path, cutoff| {
        let part = problem.on(Sequences { a: a.slice(window), ..problem.sequences });
        by_fronts_or_tiles(&part, conversion, Goal { path, cutoff })
    };
    let located = search.locate(&conversion.penalties, cutoff, &mut |window, limit| {
        let found = solve(window, false, Some(limit))?;
        Ok(found.and_then(|found| Some((conversion.penalty(lengths, found.score)?, found.a.end))))
    })?;
    located.solve(
        goal.path,
        a.len(),
        |penalty| conversion.score(lengths, penalty),
        |window, limit| solve(window, goal.path, limit.or(cutoff)),
    )
}

/// `goal` is in penalties.
fn by_fronts_or_tiles(
    problem: &Problem<i64>,
    conversion: &Conversion,
    goal: Goal<usize>,
) -> Found<i64> {
    let Sequences { a, b, .. } = problem.sequences;
    let lengths = (a.len(), b.len());
    if let Some(letters) = Letters::new(a, b) {
        let band = problem.band.map(|Band { low, high }| match problem.table.transposed {
            true => Band { low: -high, high: -low },
            false => Band { low, high },
        });
        let similar = Similar {
            ctx: problem.ctx,
            letters,
            penalties: &conversion.penalties,
            band,
            walk: goal.path.then_some(TieRule::PairsFirst),
            cell_time: cell_time(problem),
            known: &problem.known,
            seeded: (problem.table.is_global() && band.is_none()).then(|| problem.symbols()),
        };
        // The greedy path may leave the band. Its score is then no bound, but still a good first limit.
        let bound = || {
            Ok(problem.greedy_bound()?.score.and_then(|score| conversion.penalty(lengths, score)))
        };
        match similar.attempt(goal.cutoff, bound)? {
            Outcome::Found(found) => {
                return Ok(Some(Alignment::of_fronts(
                    conversion.score(lengths, found.penalty),
                    found,
                )));
            }
            Outcome::Beyond => return Ok(None),
            Outcome::Abandoned => {}
        }
    }
    let goal = goal.map(|penalty| conversion.score(lengths, penalty));
    with_kernel(problem, |kernel, name| by_tiles(problem, kernel, name, goal))
}

/// About the nanoseconds that the tiles take for a cell.
fn cell_time(problem: &Problem<i64>) -> f64 {
    let in_bytes = problem.band.is_none() && problem.scoring.largest_step() < 40.0;
    match problem.scoring.second_piece() {
        None if in_bytes => 0.055,
        None => 0.13,
        Some(_) if in_bytes => 0.11,
        Some(_) => 0.2,
    }
}

/// Hands `job` the kernel with the narrowest lanes that provably hold every value, and its name.
fn with_kernel<R>(
    problem: &Problem<i64>,
    job: impl FnOnce(&dyn Kernel, &'static str) -> Result<R>,
) -> Result<R> {
    if fit_bytes(problem) {
        match problem.scoring.second_piece() {
            None => {
                job(&DifferenceKernel::<ONE_PIECE, { ONE_PIECE + 1 }>::new(problem)?, "affine-8")
            }
            Some(_) => {
                job(&DifferenceKernel::<TWO_PIECES, { TWO_PIECES + 1 }>::new(problem)?, "affine-8")
            }
        }
    } else if problem.scoring.second_piece().is_some() {
        // Such wide scores are too rare to repay the build of a 32-bit kernel.
        match GotohKernel::<i16, TWO_PIECES>::fits(problem) {
            true => job(&GotohKernel::<i16, TWO_PIECES>::new(problem)?, "affine-16"),
            false => job(&GotohKernel::<i64, TWO_PIECES>::new(problem)?, "affine-64"),
        }
    } else if GotohKernel::<i16, ONE_PIECE>::fits(problem) {
        job(&GotohKernel::<i16, ONE_PIECE>::new(problem)?, "affine-16")
    } else if GotohKernel::<i32, ONE_PIECE>::fits(problem) {
        job(&GotohKernel::<i32, ONE_PIECE>::new(problem)?, "affine-32")
    } else {
        job(&GotohKernel::<i64, ONE_PIECE>::new(problem)?, "affine-64")
    }
}

fn by_tiles<T: Score>(
    problem: &Problem<T>,
    kernel: &dyn Kernel,
    method: &'static str,
    goal: Goal<T>,
) -> Found<T> {
    let Problem { ctx, table, ends: Ends { ends_inside, .. }, .. } = *problem;
    ctx.set_method(method);
    let (empty, cutoff) = (T::default().key(), goal.cutoff.map(T::key));
    let found = if table.size.cols == 0 {
        Some(table.without_columns(|rows| problem.scoring.gap(rows))?)
    } else {
        table.solve(ctx, kernel, Goal { path: goal.path, cutoff })?
    };
    // The kernels report no end inside the table that scores as little as the empty alignment.
    let found = found.or_else(|| ends_inside.then(|| Alignment::at(empty, (0, 0))));
    Ok(found.filter(|found| Some(found.score) >= cutoff).map(|found| found.map(T::from_key)))
}
