//! Scoring every item of `a` against every item of `b`, but for those that a bound rules out.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::collection::Side;
use super::driver::{Driver, Worker, Workload, naming_pair, weight};
use super::keogh::Envelope;
use super::key::{Key, MISSED};
use super::lanes::{CacheLine, Lanes, MOST_ITEMS};
use super::schedule::{Group, MOST_FILTERED, Purpose, Schedule};
use super::scorer::Scorer;
use crate::runtime::{Buffer, Context, Error, Result, bytes_of};

/// Some items of one side, each paired with one query of the other.
#[derive(Clone, Copy)]
pub(super) struct QueryPairs<'a> {
    pub side: Side,
    pub items: &'a [u32],
    pub query: usize,
}

impl QueryPairs<'_> {
    /// The indices in `a` and `b` of the pair with this item.
    #[inline(always)]
    pub fn with(self, item: u32) -> [usize; 2] {
        self.side.first([item as usize, self.query])
    }
}

/// Where the results go. Several threads call it at once.
pub(super) trait Sink: Sync {
    /// The worst key that is still of interest for any of these pairs.
    fn cutoff(&self, pairs: QueryPairs) -> Key;
    /// Takes a key for each pair. One beyond the cut-off need not be exact.
    fn put(&self, pairs: QueryPairs, keys: &[Key]) -> Result<()>;
    /// Records that these pairs are beyond the cut-off.
    fn miss(&self, pairs: QueryPairs) -> Result<()>;
}

/// An item's lower bound, and its place in the order.
type Candidate = (Key, u32);

/// A batch whose budget has been checked.
struct AllPairs<'a> {
    ctx: &'a Context,
    scorer: &'a Scorer<'a>,
    schedule: &'a Schedule<'a>,
    driver: Driver<'a>,
    sink: &'a dyn Sink,
    /// Pairs to be solved at the end, each with the whole context.
    postponed: Mutex<Vec<[usize; 2]>>,
}

/// Gives the sink every pair's key, or tells it that the pair is beyond its cut-off.
pub(super) fn score(
    ctx: &Context,
    scorer: &Scorer,
    purpose: Purpose,
    sink: &dyn Sink,
) -> Result<()> {
    if !scorer.shape().contains(&0) {
        let (schedule, driver) = plan(ctx, scorer, purpose)?;
        AllPairs { ctx, scorer, schedule: &schedule, driver, sink, postponed: Mutex::default() }
            .run()?;
    }
    ctx.set_method("batch");
    Ok(())
}

/// The fastest plan that fits the budget. It does without one kernel after another, and if even the
/// single-pair solver does not fit, the error names the least need of all plans.
fn plan<'a>(
    ctx: &'a Context,
    scorer: &'a Scorer,
    purpose: Purpose,
) -> Result<(Schedule<'a>, Driver<'a>)> {
    let (mut kernels, mut least) = (scorer.kernels.len(), u128::MAX);
    loop {
        let schedule = Schedule::new(ctx, scorer, purpose, kernels)?;
        let load = Workload {
            total: schedule.total(),
            memory_bound: scorer.largest.memory_bound,
            per_worker: Scratch::new(scorer, &schedule).bytes(),
        };
        match Driver::new(ctx, load, || least_memory(ctx, scorer, &schedule)) {
            Err(Error::Budget { needed, budget }) if kernels == 0 => {
                return Err(Error::Budget { needed: needed.min(least), budget });
            }
            Err(Error::Budget { needed, .. }) => {
                (kernels, least) = (kernels - 1, needed.min(least))
            }
            driver => return Ok((schedule, driver?)),
        }
    }
}

/// The least memory of the most demanding pair that no kernel takes.
fn least_memory(ctx: &Context, scorer: &Scorer, schedule: &Schedule) -> Result<u128> {
    let (longest, mut least) = (schedule.kernel_limits()[1], 0);
    for group in schedule.groups(0..schedule.order.len()) {
        if group.kernel.is_some() && schedule.queries.longest <= longest {
            continue;
        }
        for place in schedule.queries_of(&group, 0..schedule.queries.count()) {
            let query = schedule.query(place);
            if group.kernel.is_some() && schedule.queries.of(query) <= longest {
                continue;
            }
            for &item in &schedule.order[group.places.clone()] {
                let pair = schedule.side.first([item as usize, query]);
                let solve = |ctx: &Context| (scorer.single)(ctx, pair, scorer.cutoff).map(drop);
                least =
                    ctx.least_memory(solve).map_err(|error| naming_pair(pair, error))?.max(least);
                ctx.poll()?;
            }
        }
    }
    Ok(least)
}

/// The sizes of what each worker holds beside its solver.
struct Scratch {
    /// The longest item and query that the kernel will meet.
    longest: [usize; 2],
    /// For each kernel; 0 if no group uses it.
    lines: Vec<usize>,
    candidates: usize,
    envelope: u128,
}

impl Scratch {
    fn new(scorer: &Scorer, schedule: &Schedule) -> Self {
        let [items, queries] = schedule.kernel_limits();
        let longest = [schedule.items.longest.min(items), schedule.queries.longest.min(queries)];
        let keogh = schedule.filtered.and(scorer.keogh.as_ref());
        let mut lines = vec![0; schedule.kernels.len()];
        for index in schedule.groups(0..schedule.order.len()).filter_map(|group| group.kernel) {
            lines[index] = schedule.kernels[index].lines(longest);
        }
        Self {
            longest,
            lines,
            candidates: keogh.map_or(0, |_| schedule.order.len().min(MOST_FILTERED)),
            envelope: keogh.map_or(0, |keogh| keogh.bytes()),
        }
    }

    fn bytes(&self) -> u128 {
        bytes_of::<CacheLine>(self.lines.iter().sum())
            + bytes_of::<Candidate>(self.candidates)
            + self.envelope
    }
}

impl AllPairs<'_> {
    fn run(self) -> Result<()> {
        let Self { ctx, scorer, schedule, sink, .. } = self;
        let (tasks, scratch) =
            (schedule.tasks(self.driver.quota()), Scratch::new(scorer, schedule));
        self.driver.run(tasks.len(), &|worker| {
            let mut lines = ctx.zeros::<CacheLine>(scratch.lines.iter().sum())?;
            let (mut unused, mut lanes) = (&mut lines[..], Vec::new());
            for (kernel, &count) in schedule.kernels.iter().zip(&scratch.lines) {
                let own;
                (own, unused) = unused.split_at_mut(count);
                lanes.push((count > 0).then(|| kernel.start(schedule.side, scratch.longest, own)));
            }
            let keogh = schedule.filtered.and(scorer.keogh.as_ref());
            let mut envelope = keogh.map(|keogh| keogh.start(ctx, schedule.side)).transpose()?;
            let mut candidates = ctx.buffer(scratch.candidates)?;
            let mut runner =
                Runner { batch: &self, worker, lanes, loaded: None, keys: [0; MOST_ITEMS] };
            while let Some(task) = runner.worker.claim() {
                for group in schedule.groups(tasks[task].places.clone()) {
                    let queries = schedule.queries_of(&group, tasks[task].queries.clone());
                    match &mut envelope {
                        Some(envelope) => {
                            runner.best_first(&group, queries, envelope, &mut candidates)?
                        }
                        None => runner.score_group(&group, queries)?,
                    }
                }
            }
            Ok(())
        })?;

        let mut postponed = self.postponed.into_inner().unwrap_or_else(PoisonError::into_inner);
        postponed.sort_unstable();
        for [i, j] in postponed {
            let pairs = QueryPairs { side: Side::A, items: &[i as u32], query: j };
            let [n, m] = [scorer.lengths[0].of(i), scorer.lengths[1].of(j)];
            let solve = || (scorer.single)(ctx, [i, j], sink.cutoff(pairs));
            let key = ctx.finish(ctx.counting_as(weight(n).saturating_mul(weight(m)), solve));
            sink.put(pairs, &[key.map_err(|error| naming_pair([i, j], error))?])?;
        }
        Ok(())
    }
}

/// A worker with its kernels.
struct Runner<'h, 'd> {
    batch: &'h AllPairs<'h>,
    worker: &'h mut Worker<'d>,
    /// For each kernel that some group uses.
    lanes: Vec<Option<Box<dyn Lanes + 'h>>>,
    /// The first place of the group that was loaded last. The next task often has the same group.
    loaded: Option<usize>,
    keys: [Key; MOST_ITEMS],
}

#[inline(always)]
fn lanes_of<'a>(lanes: &'a mut [Option<Box<dyn Lanes + '_>>], group: &Group) -> &'a mut dyn Lanes {
    let started = group.kernel.and_then(|index| lanes[index].as_deref_mut());
    started.expect("every kernel that a group uses has been started")
}

impl Runner<'_, '_> {
    /// Loads the group into the lanes once, and runs each query past it.
    fn score_group(&mut self, group: &Group, queries: Range<usize>) -> Result<()> {
        let AllPairs { scorer, schedule, sink, .. } = *self.batch;
        let (side, items) = (schedule.side, &schedule.order[group.places.clone()]);
        let lengths = group.places.clone().map(|place| schedule.len_at(place));
        let (shortest, longest) = lengths.fold((usize::MAX, 0), |(l, h), n| (l.min(n), h.max(n)));
        let own = schedule.weight_of(group.places.clone());
        let limit = self.query_limit(group);
        for place in queries {
            let pairs = QueryPairs { side, items, query: schedule.query(place) };
            let (len, cutoff) = (schedule.queries.of(pairs.query), sink.cutoff(pairs));
            let whole = own.saturating_mul(weight(len));
            let [n, m] = side.first([len.clamp(shortest, longest), len]);
            if cutoff != MISSED
                && scorer.by_lengths.as_ref().is_some_and(|best| best(n, m) > cutoff)
            {
                sink.miss(pairs)?;
                self.worker.advance(whole, items.len() as u64 * weight(0).pow(2))?;
            } else if len < limit {
                if self.loaded.replace(group.places.start) != Some(group.places.start) {
                    lanes_of(&mut self.lanes, group).load(items);
                }
                self.in_lanes(group, pairs, cutoff, whole)?;
            } else {
                items.iter().try_for_each(|&item| self.score_pair(item, pairs.query))?;
            }
        }
        Ok(())
    }

    /// For each query, takes the group's items in the order of their lower bounds, so that the
    /// cut-off falls early, and fills the lanes with those that it has not ruled out.
    fn best_first(
        &mut self,
        group: &Group,
        queries: Range<usize>,
        envelope: &mut Envelope,
        candidates: &mut Buffer<Candidate>,
    ) -> Result<()> {
        let AllPairs { schedule, sink, .. } = *self.batch;
        let (side, limit) = (schedule.side, self.query_limit(group));
        for place in queries {
            let query = schedule.query(place);
            let len = schedule.queries.of(query);
            let one = |at: usize| QueryPairs { side, items: &schedule.order[at..=at], query };
            let end =
                group.places.end.min(if schedule.is_mirrored { place + 1 } else { usize::MAX });
            candidates.clear();
            for at in group.places.start..end {
                let bound =
                    envelope.bound(schedule.order[at] as usize, query, sink.cutoff(one(at)));
                candidates.push((bound, at as u32))?;
                self.worker.advance(0, envelope.effort(schedule.len_at(at)))?;
            }
            candidates.sort_unstable();

            let width =
                group.kernel.filter(|_| len < limit).map(|at| schedule.kernels[at].width(0));
            let (mut chosen, mut count) = ([0; MOST_ITEMS], 0);
            for &(bound, at) in candidates.iter() {
                let pair = one(at as usize);
                if bound > sink.cutoff(pair) {
                    sink.miss(pair)?;
                    let own = weight(schedule.len_at(at as usize));
                    self.worker.advance(own.saturating_mul(weight(len)), 0)?;
                } else if let Some(width) = width {
                    (chosen[count], count) = (at, count + 1);
                    if count == width {
                        self.score_chosen(group, &mut chosen[..std::mem::take(&mut count)], query)?;
                    }
                } else {
                    self.score_pair(pair.items[0], query)?;
                }
            }
            if count > 0 {
                self.score_chosen(group, &mut chosen[..count], query)?;
            }
        }
        Ok(())
    }

    /// Runs a query past the items at these places in the order.
    fn score_chosen(&mut self, group: &Group, places: &mut [u32], query: usize) -> Result<()> {
        let AllPairs { schedule, sink, .. } = *self.batch;
        places.sort_unstable();
        let own: u64 = places.iter().map(|&at| weight(schedule.len_at(at as usize))).sum();
        places.iter_mut().for_each(|at| *at = schedule.order[*at as usize]);
        let pairs = QueryPairs { side: schedule.side, items: places, query };
        lanes_of(&mut self.lanes, group).load(pairs.items);
        self.in_lanes(group, pairs, sink.cutoff(pairs), own * weight(schedule.queries.of(query)))
    }

    /// Queries shorter than this meet the group in lanes.
    fn query_limit(&self, group: &Group) -> usize {
        group.kernel.map_or(0, |_| self.batch.schedule.kernel_limits()[1] + 1)
    }

    /// Runs a query past the items that are loaded.
    #[inline(always)]
    fn in_lanes(
        &mut self,
        group: &Group,
        pairs: QueryPairs,
        cutoff: Key,
        weight: u64,
    ) -> Result<()> {
        let lanes = lanes_of(&mut self.lanes, group);
        let cells = lanes.run(pairs.query, cutoff, &mut self.keys);
        self.batch.sink.put(pairs, &self.keys[..pairs.items.len()])?;
        self.worker.add_work(cells);
        self.worker.advance(weight, weight)
    }

    /// Gives one pair to the single-pair solver.
    fn score_pair(&mut self, item: u32, query: usize) -> Result<()> {
        let AllPairs { scorer, schedule, sink, driver, postponed, .. } = self.batch;
        let pairs = QueryPairs { side: schedule.side, items: &[item], query };
        let (pair, own) = (pairs.with(item), weight(schedule.items.of(item as usize)));
        let whole = own.saturating_mul(weight(schedule.queries.of(query)));
        let postpone = || postponed.lock().unwrap_or_else(PoisonError::into_inner).push(pair);
        if driver.is_large(whole) {
            postpone();
            return Ok(());
        }
        match self.worker.solve(whole, |ctx| (scorer.single)(ctx, pair, sink.cutoff(pairs)))? {
            Ok(key) => sink.put(pairs, &[key])?,
            Err(Error::Budget { .. }) => postpone(),
            Err(error) => return Err(naming_pair(pair, error)),
        }
        Ok(())
    }
}
