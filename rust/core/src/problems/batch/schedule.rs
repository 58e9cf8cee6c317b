//! The order of work in a batch of all pairs.
//!
//! The items of one side are sorted by length and cut into groups. Each item of the other side, a
//! query, then meets a whole group at once.

use std::ops::Range;

use super::collection::{Lengths, Side};
use super::driver::weight;
use super::key::MISSED;
use super::lanes::{LaneKernel, SET_UP, SHORT_ITEM};
use super::scorer::Scorer;
use crate::runtime::{Context, Result, try_zeros};

/// With fewer items, a side leaves many lanes empty.
const FEW_ITEMS: usize = 128;
/// The most items whose lower bounds are sorted together.
pub(super) const MOST_FILTERED: usize = 1024;

/// Items that meet each query together.
#[derive(Clone, Debug)]
pub(super) struct Group {
    /// Their places in the order.
    pub places: Range<usize>,
    /// The index of the kernel that they go through, if any.
    pub kernel: Option<usize>,
}

/// Whole groups, against a run of queries.
pub(super) struct Task {
    pub places: Range<usize>,
    pub queries: Range<usize>,
}

/// What the results are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Matrix,
    Nearest,
}

pub(super) struct Schedule<'a> {
    /// The side that is sorted and grouped.
    pub side: Side,
    pub items: &'a Lengths<'a>,
    pub queries: &'a Lengths<'a>,
    /// Those of the scorer's kernels that may be used.
    pub kernels: &'a [Box<dyn LaneKernel + 'a>],
    /// Whether a pair stands for its mirror image too. Queries then come in the sorted order.
    pub is_mirrored: bool,
    /// If a bound picks the items for the lanes, the size of the groups that it picks from.
    pub filtered: Option<usize>,
    /// The items, longest first. Like their lengths, this is part of the encoded input.
    pub order: Vec<u32>,
    /// How many of them are too long for the kernel.
    too_long: usize,
}

impl<'a> Schedule<'a> {
    /// A schedule that uses at most the scorer's first `kernels`.
    pub fn new(
        ctx: &Context,
        scorer: &'a Scorer,
        purpose: Purpose,
        kernels: usize,
    ) -> Result<Self> {
        let side = grouped_side(scorer, purpose);
        let [items, queries] = side.first(scorer.lengths);
        let kernels = &scorer.kernels[..kernels];
        let kernel = kernels.first();
        let prunes = purpose == Purpose::Nearest || scorer.cutoff != MISSED;
        // Short items of one padded length keep their order, so that their results are written to
        // adjacent places.
        let beyond = kernel.map_or(0, |k| k.padded(k.longest()[0].min(items.longest)) + 1);
        let class = |index: usize| match (kernel, items.of(index)) {
            (Some(kernel), len) if len <= kernel.longest()[0] => match prunes || len > SHORT_ITEM {
                true => len,
                false => kernel.padded(len),
            },
            _ => beyond,
        };
        let mut order = try_zeros(items.count())?;
        let too_long = sort_descending(ctx, &mut order, beyond, class)?;
        let filtered = (prunes && scorer.keogh.is_some()).then(|| {
            let pairs = items.count().saturating_mul(queries.count());
            (pairs / (4 * ctx.threads())).clamp(1, MOST_FILTERED)
        });
        let is_mirrored = purpose == Purpose::Matrix && scorer.is_symmetric;
        Ok(Self { side, items, queries, kernels, is_mirrored, filtered, order, too_long })
    }

    #[inline(always)]
    pub fn len_at(&self, place: usize) -> usize {
        self.items.of(self.order[place] as usize)
    }

    /// The index of the query at this place.
    #[inline(always)]
    pub fn query(&self, place: usize) -> usize {
        if self.is_mirrored { self.order[place] as usize } else { place }
    }

    /// The places of the queries, among those `offered`, that a group has to meet.
    pub fn queries_of(&self, group: &Group, offered: Range<usize>) -> Range<usize> {
        offered.start.max(if self.is_mirrored { group.places.start } else { 0 })..offered.end
    }

    pub fn weight_of(&self, places: Range<usize>) -> u64 {
        places.map(|place| weight(self.len_at(place))).sum()
    }

    /// The weight of all pairs.
    pub fn total(&self) -> u64 {
        let all = whole_weight(self.items).saturating_mul(whole_weight(self.queries));
        let square = |index| weight(self.items.of(index)).saturating_pow(2);
        match self.is_mirrored {
            true => (0..self.items.count()).map(square).fold(all, u64::saturating_add) / 2,
            false => all,
        }
    }

    /// The groups in `places`, which starts and ends where groups do.
    pub fn groups(&self, places: Range<usize>) -> impl Iterator<Item = Group> {
        let at = move |start: usize| (start < places.end).then(|| self.group_at(start));
        std::iter::successors(at(places.start), move |group| at(group.places.end))
    }

    fn group_at(&self, start: usize) -> Group {
        if start < self.too_long {
            let end = self.too_long.min(start + self.filtered.unwrap_or(1));
            return Group { places: start..end, kernel: None };
        }
        let in_lanes = (0..self.kernels.len()).rev().find_map(|index| {
            let end = self.end_of_group(&*self.kernels[index], start)?;
            Some(Group { places: start..end, kernel: Some(index) })
        });
        in_lanes.unwrap_or(Group { places: start..start + 1, kernel: None })
    }

    /// Fills the kernel's lanes from `start` on, with items down to about half the first one's
    /// length. `None` if those are too few to pay.
    fn end_of_group(&self, kernel: &dyn LaneKernel, start: usize) -> Option<usize> {
        let longest = kernel.padded(self.len_at(start));
        let width = kernel.width(longest);
        let most = self.filtered.map_or(width, |size| size.next_multiple_of(width));
        let (mut end, mut symbols) = (start, 0);
        while end < self.order.len().min(start + most.min(MOST_FILTERED)) {
            let len = kernel.padded(self.len_at(end));
            if 2 * len + SET_UP / 4 < longest {
                break;
            }
            (end, symbols) = (end + 1, symbols + len);
        }
        kernel.pays(end - start, symbols, longest).then_some(end)
    }

    /// The longest item and the longest query that the kernels take.
    pub fn kernel_limits(&self) -> [usize; 2] {
        self.kernels.first().map_or([0; 2], |kernel| kernel.longest())
    }

    /// Divides the work into tasks that weigh about `quota`.
    pub fn tasks(&self, quota: u64) -> Vec<Task> {
        let (mut tasks, all) = (Vec::new(), 0..self.queries.count());
        let (mut first, mut gathered, mut to_meet) = (0, 0u64, whole_weight(self.queries));
        for group in self.groups(0..self.order.len()) {
            let Range { start, end } = group.places;
            let own = self.weight_of(start..end);
            let whole = own.saturating_mul(to_meet);
            if whole / 2 > quota {
                if first < start {
                    tasks.push(Task { places: first..start, queries: all.clone() });
                }
                let queries = self.queries_of(&group, all.clone());
                let runs = self.split(queries, quota / own);
                tasks.extend(runs.map(|queries| Task { places: start..end, queries }));
                (first, gathered) = (end, 0);
            } else {
                gathered = gathered.saturating_add(whole);
                if gathered >= quota || end == self.order.len() {
                    tasks.push(Task { places: first..end, queries: all.clone() });
                    (first, gathered) = (end, 0);
                }
            }
            to_meet -= if self.is_mirrored { own } else { 0 };
        }
        tasks
    }

    /// Runs of queries that weigh about `quota`.
    fn split(&self, mut queries: Range<usize>, quota: u64) -> impl Iterator<Item = Range<usize>> {
        std::iter::from_fn(move || {
            let (start, mut gathered) = (queries.start, 0);
            while gathered <= quota
                && let Some(place) = queries.next()
            {
                gathered += weight(self.queries.of(self.query(place)));
            }
            (start < queries.start).then_some(start..queries.start)
        })
    }
}

fn whole_weight(lengths: &Lengths) -> u64 {
    lengths.sum() as u64 + lengths.count() as u64 * weight(0)
}

/// The side whose items go into the lanes. For a matrix that is `b`, since rows are written fastest.
/// For a search it is `a`, since a group then shares its query's cut-off. The other side is taken
/// if only its items are short enough for the kernel, or if it fills more lanes.
fn grouped_side(scorer: &Scorer, purpose: Purpose) -> Side {
    let fitness = |side: Side| {
        let [items, _] = side.first(scorer.lengths);
        let mean = items.sum() / items.count().max(1);
        let fits = scorer.kernels.first().is_none_or(|kernel| mean <= kernel.longest()[0]);
        (fits, items.count().min(FEW_ITEMS))
    };
    let [usual, other] =
        if purpose == Purpose::Nearest { [Side::A, Side::B] } else { [Side::B, Side::A] };
    if fitness(other) > fitness(usual) { other } else { usual }
}

/// A stable counting sort of the indices by their `class`, from `highest` down. Returns the number
/// in the highest class.
fn sort_descending(
    ctx: &Context,
    order: &mut [u32],
    highest: usize,
    class: impl Fn(usize) -> usize,
) -> Result<usize> {
    let mut next = vec![0u32; highest + 1];
    (0..order.len()).for_each(|index| next[class(index)] += 1);
    let (in_highest, mut place) = (next[highest], 0);
    for count in next.iter_mut().rev() {
        place += std::mem::replace(count, place);
    }
    ctx.poll()?;
    for index in 0..order.len() {
        let place = &mut next[class(index)];
        order[*place as usize] = index as u32;
        *place += 1;
    }
    Ok(in_highest as usize)
}
