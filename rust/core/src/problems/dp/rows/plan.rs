//! Spending the budget: the sizes of the buffers, the rows in a stage, the slots and the threads.

use std::ops::Range;

use crate::checkpoint::{Demand, Schedule, slots_for};
use crate::problems::dp::graph::Read;
use crate::problems::dp::program::Program;
use crate::problems::dp::scalar::{MOST_LANES, VECTOR_BYTES, WIDEST_LANE};
use crate::runtime::{Context, DEFAULT_PASSES, Need, Result};

/// The lanes that are worked on at once take about this much. Less would fit the first-level cache,
/// but loses more to binding the views.
const BLOCK_BYTES: usize = 64 << 10;
const MOST_ROWS_AT_ONCE: usize = 64;
/// Longer parallelograms meet less often, but their parts are less even.
const MOST_SKEWED_ROWS: usize = 48;
/// Terms of `i` are computed for this many rows at a time.
const HOISTED_ROWS: usize = 256;
/// The least budget computes a row about this many times; any less would look like a hang.
const MOST_PASSES: u128 = 10;

// Rough costs in cycles, which only choose among plans.
const PER_BYTE_AND_OPERATION: f64 = 1.0 / 40.0;
const PER_ROW: f64 = 60.0;
const PER_STAGE: f64 = 1000.0;
/// Starting and joining the other threads.
const PER_SHARED_STAGE: f64 = 60_000.0;
const PER_STAGE_AND_OPERATION: f64 = 30.0;
const RECORDING_FACTOR: f64 = 1.6;
const PER_COPIED_BYTE: f64 = 0.15;
const PER_FRESH_BYTE: f64 = 0.3;
/// A thread's share of a row must take this long, to be worth waiting for.
const WORTH_SHARING: f64 = 1500.0;

/// The sizes that follow from the program alone.
pub struct RowSizes<'a> {
    pub program: &'a Program<'a>,
    /// The columns and the rows that are computed at once. Only whole rows go together.
    pub block: usize,
    pub batch: usize,
    /// The lanes over which terms of one index are computed at once.
    pub hoisted: usize,
    /// How many rows back each table is read.
    pub depths: Vec<usize>,
    /// The unreachable lanes before each row.
    pub padding: usize,
    /// The lanes from one row to the next.
    pub pitch: usize,
    /// Whether a move reads past the last column without a check.
    pub reads_right: bool,
    /// The most columns of a row that are in the band.
    pub width: usize,
}

impl<'a> RowSizes<'a> {
    fn new(program: &'a Program<'a>) -> Self {
        let model = program.model;
        let (rows, columns) = (model.recurrence.rows, model.recurrence.columns);
        let live = (program.registers + 2 * model.rules.len()) * model.values.lane.bytes();
        let lanes = (BLOCK_BYTES / live).next_multiple_of(2 * MOST_LANES).max(2 * MOST_LANES);
        let block = lanes.min(columns.next_multiple_of(program.granule));
        let batch =
            if model.band.is_some() { 1 } else { MOST_ROWS_AT_ONCE.min(lanes / block).min(rows) };
        let [left, right] = [Read::left, Read::right].map(|side| {
            model.farthest(side).into_iter().max().unwrap_or(0).next_multiple_of(program.granule)
        });
        Self {
            program,
            block,
            batch,
            hoisted: HOISTED_ROWS.min(rows.max(columns).next_multiple_of(MOST_LANES)),
            depths: model.farthest(|read| read.up),
            padding: left,
            pitch: left + columns.next_multiple_of(program.granule) + right,
            reads_right: right > 0,
            width: model.band.map_or(columns, |band| columns.min(band.high.abs_diff(band.low) + 1)),
        }
    }

    pub fn lane_bytes(&self) -> usize {
        self.program.model.values.lane.bytes()
    }

    /// The columns of a row that are in the band.
    #[inline(always)]
    pub fn in_band(&self, row: usize) -> Range<usize> {
        let (model, columns) = (self.program.model, self.program.model.recurrence.columns);
        model.band.map_or(0..columns, |band| {
            row.saturating_add_signed(band.low)
                ..columns.min(row.saturating_add_signed(band.high + 1))
        })
    }

    /// The rows in a table's ring. Rings of one length wrap together, and so cut fewer batches.
    pub fn ring_rows(&self, table: usize) -> usize {
        let deepest = self.depths.iter().copied().max().unwrap_or(0);
        self.batch + if self.batch > 1 { deepest } else { self.depths[table] }
    }

    pub fn ring_bytes(&self) -> usize {
        let rows: usize = (0..self.depths.len()).map(|table| self.ring_rows(table)).sum();
        rows * self.pitch * self.lane_bytes()
    }

    /// The bytes of one term of `j`, over the whole width.
    pub fn column_term_bytes(&self, slot: usize) -> usize {
        let columns = self.program.model.recurrence.columns;
        columns.next_multiple_of(MOST_LANES) * self.program.bytes(slot)
    }

    pub fn register_bytes(&self) -> usize {
        // One vector more keeps registers out of each other's cache sets.
        (self.batch * self.block).max(self.hoisted) * WIDEST_LANE + VECTOR_BYTES
    }

    pub fn check_register_bytes(&self) -> usize {
        self.block.next_multiple_of(MOST_LANES) * WIDEST_LANE
    }

    /// All of a worker's registers. Its terms of `i` follow them.
    pub fn registers_bytes(&self) -> usize {
        let Program { registers, check_registers, .. } = self.program;
        (registers * self.register_bytes()).max(check_registers * self.check_register_bytes())
    }

    pub fn worker_bytes(&self) -> usize {
        self.registers_bytes() + self.program.row_terms.len() * self.hoisted * WIDEST_LANE
    }

    /// The rings, the terms of `j` and the workers, with slack to align them.
    pub fn workspace_bytes(&self, workers: usize) -> usize {
        let terms = self.program.column_terms.iter().map(|&slot| self.column_term_bytes(slot));
        self.ring_bytes() + terms.sum::<usize>() + workers * self.worker_bytes() + VECTOR_BYTES
    }

    pub fn slot_bytes(&self) -> usize {
        self.depths.iter().sum::<usize>() * self.width * self.lane_bytes()
    }

    /// The most columns from which one cell can be reached within so many rows.
    fn cone(&self, rows: usize) -> usize {
        let [left, right] = self.program.model.reach;
        self.width.min((rows - 1).saturating_mul(left + right).saturating_add(1))
    }

    /// The choices that are kept of each row and table, if it has up to `columns` that count.
    fn choice_lanes(&self, columns: usize) -> usize {
        let (granule, all) = (self.program.granule, self.program.model.recurrence.columns);
        (columns + granule).min(all).next_multiple_of(granule)
    }

    fn row_cost(&self, columns: usize) -> f64 {
        let bytes = columns.next_multiple_of(self.program.granule) * self.lane_bytes();
        PER_ROW + bytes as f64 * self.program.effort as f64 * PER_BYTE_AND_OPERATION
    }

    /// The columns by which the cuts between so many parts move with each row, and the rows for
    /// which they can go on doing so. With fewer than two rows, threads meet after every row.
    pub fn skew(&self, parts: usize) -> (usize, usize) {
        let model = self.program.model;
        let skew = model.reach[0].max(model.reach[1]).max(1).next_multiple_of(self.program.granule);
        let height = if model.band.is_some() { 1 } else { self.width / parts / (2 * skew) };
        (skew, height.min(MOST_SKEWED_ROWS))
    }

    /// The threads that a row of so many columns can keep busy.
    pub fn useful_workers(&self, columns: usize) -> usize {
        let by_cost = (self.row_cost(columns) / WORTH_SHARING) as usize;
        by_cost.min(columns / MOST_LANES).max(1)
    }
}

/// One way to get the path.
#[derive(Clone, Copy)]
struct Staging {
    stage_rows: usize,
    choice_lanes: usize,
    /// Without stages, a single pass records every choice.
    demand: Demand,
}

impl Staging {
    fn new(sizes: &RowSizes, stage_rows: usize, fixed: u128) -> Self {
        let rows = sizes.program.model.recurrence.rows;
        let (stages, columns) = match stage_rows < rows {
            true => (rows.div_ceil(stage_rows) + 1, sizes.cone(stage_rows)),
            false => (0, sizes.width),
        };
        let choice_lanes = sizes.choice_lanes(columns);
        let per_row = sizes.program.choices().count() * choice_lanes * size_of::<u16>();
        let other_bytes = fixed + stage_rows as u128 * per_row as u128;
        Self {
            stage_rows,
            choice_lanes,
            demand: Demand { stages, stage_bytes: sizes.slot_bytes() as u128, other_bytes },
        }
    }

    /// The bytes with which it makes at most so many passes.
    fn bytes_for(self, passes: u128) -> Result<u128> {
        let stages = self.demand.stages;
        let in_place = true;
        let slots =
            if stages == 0 { 0 } else { slots_for(stages, passes * stages as u128, in_place)? };
        Ok(self.demand.bytes(slots))
    }

    /// Its cost and its slots in `room`, if it fits.
    fn within(
        self,
        sizes: &RowSizes,
        workers: usize,
        room: usize,
    ) -> Option<(f64, Self, Option<Schedule>)> {
        let (Demand { stages, stage_bytes, .. }, rows) =
            (self.demand, sizes.program.model.recurrence.rows as f64);
        let slots = self.demand.slots_in(room).min(stages);
        let bytes = Some(self.demand.bytes(slots)).filter(|&bytes| bytes <= room as u128)?;
        let memory = bytes as f64 * PER_FRESH_BYTE;
        if stages == 0 {
            return Some((
                memory + rows * RECORDING_FACTOR * sizes.row_cost(sizes.width),
                self,
                None,
            ));
        }
        let schedule = Schedule::in_place(stages, slots).ok()?;
        let passes = schedule.cost() as f64 / stages as f64;
        let forward = passes * rows * sizes.row_cost(sizes.width);
        let per_stage = PER_STAGE + PER_STAGE_AND_OPERATION * sizes.program.effort as f64;
        let team = if workers > 1 { stages as f64 * PER_SHARED_STAGE } else { 0.0 };
        let copies = 2.0 * stages as f64 * (per_stage + stage_bytes as f64 * PER_COPIED_BYTE);
        let back =
            rows * RECORDING_FACTOR * sizes.row_cost(sizes.cone(self.stage_rows.div_ceil(2)));
        Some((memory + forward + copies + team + back, self, Some(schedule)))
    }
}

pub struct RowPlan<'a> {
    pub sizes: RowSizes<'a>,
    pub workers: usize,
    /// The rows whose choices are kept at once; 0 if no path is wanted.
    pub stage_rows: usize,
    /// The choices that are kept of each row and table.
    pub choice_lanes: usize,
    /// `None` for a single pass.
    pub schedule: Option<Schedule>,
}

impl<'a> RowPlan<'a> {
    /// The fastest plan within the budget.
    pub fn new(ctx: &Context, program: &'a Program<'a>, wants_path: bool) -> Result<Self> {
        let sizes = RowSizes::new(program);
        let (rows, wanted) =
            (program.model.recurrence.rows, sizes.useful_workers(sizes.width).min(ctx.threads()));
        let affordable = |spare: u128| wanted.min(1 + spare as usize / sizes.worker_bytes().max(1));
        if !wants_path {
            let least = sizes.workspace_bytes(1) as u128;
            let workers = affordable(ctx.require(least)? as u128 - least);
            return Ok(Self { sizes, workers, stage_rows: 0, choice_lanes: 0, schedule: None });
        }
        let stagings = |workers| {
            let (sizes, fixed) = (&sizes, sizes.workspace_bytes(workers) as u128);
            let longer =
                move |&last: &usize| (last < rows).then(|| rows.min(last + last.div_ceil(3)));
            std::iter::successors(Some(1), longer).map(move |rows| Staging::new(sizes, rows, fixed))
        };
        let fastest = |workers, room| {
            let fitting =
                stagings(workers).filter_map(|staging| staging.within(&sizes, workers, room));
            fitting
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, staging, schedule)| (workers, staging, schedule))
        };
        // Finding the least need takes a search, which is skipped if the best plan of all fits.
        let ideal = fastest(wanted, isize::MAX as usize);
        let most = ideal.map_or(u128::MAX, |(_, staging, schedule)| {
            staging.demand.bytes(schedule.map_or(0, |schedule| schedule.slots()))
        });
        let chosen = if ctx.require_for(Need { least: 0, fast: 0, most })? as u128 >= most {
            ideal
        } else {
            let least_for = |passes| {
                stagings(1).try_fold(u128::MAX, |least, one| {
                    one.bytes_for(passes).map(|bytes| least.min(bytes))
                })
            };
            let (least, fast) = (least_for(MOST_PASSES)?, least_for(DEFAULT_PASSES)?);
            let room = ctx.require_for(Need { least, fast, most })?;
            fastest(affordable((room as u128 - least) / 4), room)
        };
        let (workers, Staging { stage_rows, choice_lanes, .. }, schedule) =
            chosen.expect("the least need fits");
        Ok(Self { sizes, workers, stage_rows, choice_lanes, schedule })
    }

    /// About how many cells it computes.
    pub fn work(&self) -> u64 {
        let (sizes, rows) = (&self.sizes, self.sizes.program.model.recurrence.rows);
        let per_row = self.schedule.map_or(sizes.width as f64, |schedule| {
            let passes = schedule.cost() as f64 / (rows.div_ceil(self.stage_rows) + 1) as f64;
            passes * sizes.width as f64 + sizes.cone(self.stage_rows.div_ceil(2)) as f64
        });
        (per_row * rows as f64) as u64
    }
}
