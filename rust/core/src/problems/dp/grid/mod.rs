//! A recurrence as a kernel of the grid engine: each tile is swept by anti-diagonals.
//!
//! Cell (r, c) of a tile is lane r of line r + c, so `[i - p, j - q]` is the line p + q before,
//! shifted by p lanes. Each table keeps a ring of its last few lines. Cells above and left of the
//! tile get lanes too, and are copied in from its edges.
//!
//! ```text
//!       ┌───┬───────┐
//!       │ ▒ │  top  │    An edge has a layer for each table and each cell that a move reaches
//!       ├───┼───────┤    across it. Both edges hold the corner ▒, since beside a band either
//!       │ l │ 0 1 2 │    may be missing.
//!       │ e │ 1 2 3 │
//!       │ f │ 2 3 4 │    The engine's boundary is unreachable: its cell (1, 1) is our (0, 0).
//!       │ t │ 3 4 5 │
//!       └───┴───────┘
//! ```

mod frontier;
mod scratch;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::cells::listed_within;
use super::machine::{IndexMap, Machine, Registers, View};
use super::path::Walker;
use super::program::{Phase, Program};
use crate::grid::{self, Band, Cursor, End, Kernel, Layout, Limits, Runs, Size, Tile, TileSides};
use crate::problems::dp::scalar::{MOST_LANES, WIDEST_LANE};
use crate::runtime::{Context, Error, Pace, Result};
use frontier::{DiagonalRings, Reach};
use scratch::TileScratch;

/// The lines of a tile's longest diagonal should take about this much, so that the usual half of
/// them stays in the first-level cache.
const LINE_BYTES: usize = 64 << 10;

/// The score of the best end, and its path if there is a walker.
pub(super) fn run<'a>(
    ctx: &Context,
    program: &Program<'a>,
    walker: Option<&mut Walker<'a>>,
) -> Result<Option<i64>> {
    ctx.set_method("grid");
    let wants_path = walker.is_some();
    let kernel = TileKernel::new(ctx, program, walker);
    let limits = Limits::whole(ctx, &kernel, wants_path)?;
    let end = match wants_path {
        true => grid::trace(ctx, &kernel, limits).map(|trace| trace.map(|trace| trace.end)),
        false => grid::score(ctx, &kernel, limits),
    };
    // A kernel cannot return an error, so it leaves one in the context.
    let end = ctx.finish(if ctx.is_cancelled() { Err(Error::Cancelled) } else { end })?;
    Ok(end.map(|end| end.score))
}

struct TileKernel<'k, 'a> {
    ctx: &'k Context,
    program: &'k Program<'a>,
    walker: Mutex<Option<&'k mut Walker<'a>>>,
    /// The engine's memory follows its columns, so it may get our rows as those.
    is_transposed: bool,
    reach: Reach,
}

impl<'k, 'a> TileKernel<'k, 'a> {
    fn new(ctx: &'k Context, program: &'k Program<'a>, walker: Option<&'k mut Walker<'a>>) -> Self {
        let model = program.model;
        let is_transposed = model.recurrence.columns > model.recurrence.rows;
        Self { ctx, program, walker: Mutex::new(walker), is_transposed, reach: Reach::new(model) }
    }

    /// Turns a pair for rows and columns from our order to the engine's, or back.
    fn orient<T>(&self, [first, second]: [T; 2]) -> [T; 2] {
        if self.is_transposed { [second, first] } else { [first, second] }
    }

    fn scratch(&self, rows: usize, cols: usize) -> TileScratch {
        let (program, [height, width]) = (self.program, self.orient([rows, cols]));
        // Whole vectors may start before a diagonal and end after it.
        let lanes = |side: usize| side.next_multiple_of(MOST_LANES) + 2 * MOST_LANES;
        let term = lanes(height.max(width)) * WIDEST_LANE;
        let first_term = term * program.registers.max(program.check_registers);
        let first_line = first_term + term * (program.row_terms.len() + program.column_terms.len());
        let line = lanes(height) * program.model.values.lane.bytes();
        let (choices, first_choice) =
            ((height + MOST_LANES) * size_of::<u16>(), first_line + line * self.reach.lines());
        TileScratch { height, width, term, first_term, line, first_line, choices, first_choice }
    }

    /// A machine with the tile's terms of `i` and of `j` computed, and bound.
    ///
    /// # Safety
    /// `base` must have room for `scratch`.
    unsafe fn machine(
        &self,
        scratch: &TileScratch,
        base: *mut u8,
        [i, j]: [usize; 2],
    ) -> Machine<'k> {
        let (program, bytes) = (self.program, scratch.term);
        let registers = Registers { base, bytes, stride: 0, check_bytes: bytes };
        let mut machine = Machine::new(program, self.ctx.simd(), registers);
        let place = |at: usize| base.wrapping_add(scratch.first_term + at * bytes);
        let terms = || program.row_terms.iter().chain(&program.column_terms).enumerate();
        terms().for_each(|(at, &slot)| machine.bind(slot, View::lanes(place(at), 0)));
        // Along a diagonal j falls, so its terms are stored backwards, from this column.
        let last = scratch.width + MOST_LANES - 1;
        machine.axes =
            [IndexMap::along_lanes(i as i64, 1), IndexMap::along_lanes((j + last) as i64, -1)];
        let lanes = |side: usize| 0..side.next_multiple_of(MOST_LANES);
        // SAFETY: a register or a term holds the longer side, and two vectors more.
        unsafe {
            machine.run_terms(Phase::Row, 0..1, lanes(scratch.height + MOST_LANES));
            machine.run_terms(Phase::Column, 0..1, lanes(scratch.width + 2 * MOST_LANES));
        }
        for (at, &slot) in terms().skip(program.row_terms.len()) {
            let size = program.bytes(slot);
            machine.bind(slot, View::lanes(place(at).wrapping_add(last * size), -(size as isize)));
        }
        machine.axes[1] = IndexMap { first: j as i64, per_line: 1, per_lane: -1 };
        machine
    }

    /// # Safety
    /// `base` must have room for the tile's scratch space, and the edges for its layers.
    unsafe fn sweep_tile(
        &self,
        tile: &Tile,
        edges: [&mut [u64]; 2],
        base: *mut u8,
    ) -> Result<Option<End>> {
        let (program, model) = (self.program, self.program.model);
        let granule = program.granule;
        let scratch = self.scratch(tile.rows.len(), tile.cols.len());
        let [rows, columns] = self.orient([tile.rows.clone(), tile.cols.clone()]);
        let (height, width) = (scratch.height, scratch.width);
        let starts = listed_within(&model.query.start, &rows, &columns);
        let ends = listed_within(&model.query.end, &rows, &columns);
        // SAFETY: the caller's promise.
        let (mut machine, mut frontier) = unsafe {
            let sides = self.orient([tile.top, tile.left]);
            let machine = self.machine(&scratch, base, [rows.start, columns.start]);
            (machine, DiagonalRings::new(&self.reach, &scratch, base, self.orient(edges), sides))
        };
        machine.records = tile.record;
        let (terms_may_have_fault, mut pace) =
            (machine.may_have_fault, Pace::every(self.ctx, Pace::VECTOR_INTERVAL));
        let (mut best, mut started) = (None::<End>, Vec::new());
        for line in 0..height + width - 1 {
            let all = (line + 1).saturating_sub(width)..height.min(line + 1);
            let offset = (columns.start + line) as isize - rows.start as isize;
            let cells = model.band.map_or(all.clone(), |band| in_band(band, offset, &all));
            frontier.advance();
            if !cells.is_empty() {
                // Aligned vectors are faster, but earlier lanes hold another diagonal's choices.
                let first = if tile.record { cells.start } else { cells.start & !(granule - 1) };
                let lanes = first..first + ((cells.end - first + granule - 1) & !(granule - 1));
                for &(slot, read) in &program.reads {
                    machine.bind(slot, View::lanes(frontier.read(read), 0));
                }
                if tile.record {
                    for (plane, slot) in program.choices().enumerate() {
                        machine.bind(
                            slot,
                            View::lanes(base.wrapping_add(scratch.choice_line(plane, line)), 0),
                        );
                    }
                }
                started.clear();
                for (_, start) in &starts {
                    let lanes = start.on_diagonal(line, &cells);
                    started.extend((!lanes.is_empty()).then_some((start.table.index(), lanes)));
                }
                machine.may_have_fault = terms_may_have_fault;
                // SAFETY: the lanes are within a vector of the tile's, and every view has those.
                unsafe {
                    machine.run_terms(Phase::Cell, line..line + 1, lanes.clone());
                    machine.run_moves(line..line + 1, lanes.clone(), &started);
                }
                if let Some(least) = tile.search {
                    if machine.may_have_fault {
                        // SAFETY: as above.
                        unsafe { machine.check_faults(line, lanes, cells.clone())? };
                    }
                    for &(place, end) in &ends {
                        let lanes = end.on_diagonal(line, &cells);
                        let least = best.map_or(least, |best| best.score);
                        // SAFETY: these lanes are among `cells`.
                        let find =
                            || unsafe { machine.best_end(end.table.index(), line, lanes, least) };
                        if let Some((score, r)) = (!lanes.is_empty()).then(find).flatten() {
                            let cell = [rows.start + r, columns.start + line - r];
                            best = End::best(best, Some(model.end(place, cell, score)));
                        }
                    }
                }
                pace.step(
                    0,
                    (cells.len() + MOST_LANES) * program.effort + starts.len() + ends.len(),
                )?;
            }
            // SAFETY: `all` is within the tile.
            unsafe {
                if cells != all {
                    frontier.clear(all.start..cells.start);
                    frontier.clear(cells.end..all.end);
                }
                frontier.exchange(line as isize);
            }
        }
        Ok(best.map(|end| End { cursor: self.to_engine(end.cursor), ..end }))
    }

    fn to_engine(&self, cursor: Cursor) -> Cursor {
        let [row, col] = self.orient([cursor.row + 1, cursor.col + 1]);
        Cursor { row, col, ..cursor }
    }
}

/// The lanes, among `all`, whose cells are in the band. At lane 0, column - row is `offset`.
fn in_band(band: Band, offset: isize, all: &Range<usize>) -> Range<usize> {
    let clamp = |lane: isize| lane.clamp(all.start as isize, all.end as isize) as usize;
    clamp((offset - band.high + 1) >> 1)..clamp(((offset - band.low) >> 1) + 1)
}

impl Kernel for TileKernel<'_, '_> {
    fn layout(&self) -> Layout {
        let (program, model) = (self.program, self.program.model);
        let [rows, cols] = self.orient([model.recurrence.rows, model.recurrence.columns]);
        let size = Size { rows, cols };
        let band = match model.band {
            Some(Band { low, high }) if self.is_transposed => Band { low: -high, high: -low },
            band => band.unwrap_or(Band::full(size)),
        };
        let terms = program.registers + program.row_terms.len() + program.column_terms.len();
        let lanes = LINE_BYTES / ((terms + self.reach.lines()) * model.values.lane.bytes());
        let largest = 1 << lanes.clamp(128, 1024).ilog2();
        let tiles = TileSides { largest, last_fast: largest.min(512), smallest: MOST_LANES };
        Layout { size, band, tiles, path_rows: rows }
    }

    fn edge_words(&self, shape: Size) -> (usize, usize) {
        self.orient(self.reach.edge_words(self.orient([shape.rows, shape.cols]))).into()
    }

    fn scratch_words(&self, shape: Size, record: bool) -> usize {
        let planes = if record { self.program.choices().count() } else { 0 };
        self.scratch(shape.rows, shape.cols).choice_line(planes, 0).div_ceil(size_of::<u64>())
    }

    fn sweep(
        &self,
        tile: &Tile,
        top: &mut [u64],
        left: &mut [u64],
        scratch: &mut [u64],
    ) -> Option<End> {
        let shape = Size { rows: tile.rows.len(), cols: tile.cols.len() };
        let (top_words, left_words) = self.edge_words(shape);
        assert!(top.len() >= top_words && left.len() >= left_words);
        assert!(scratch.len() >= self.scratch_words(shape, tile.record));
        // SAFETY: the sizes have just been checked.
        let swept = unsafe { self.sweep_tile(tile, [top, left], scratch.as_mut_ptr().cast()) };
        swept.map_err(|error| self.ctx.fail(error)).ok()?
    }

    /// The walker keeps the path, since a step may be of far more kinds than [`Runs`] holds.
    fn walk(&self, tile: &Tile, words: &[u64], cursor: &mut Cursor, _: &mut Runs) -> Result<()> {
        if self.ctx.is_cancelled() {
            return Err(Error::Cancelled);
        }
        let mut walker = self.walker.lock().unwrap_or_else(PoisonError::into_inner);
        let walker = walker.as_mut().expect("only a call for the path walks");
        let (scratch, choices) =
            (self.scratch(tile.rows.len(), tile.cols.len()), bytemuck::cast_slice::<_, u16>(words));
        let [top, left] = self.orient([tile.rows.start, tile.cols.start]);
        while cursor.is_beyond(tile.rows.start, tile.cols.start) {
            let [row, col] = self.orient([cursor.row - 1, cursor.col - 1]);
            let (mut ours, lane) = (Cursor { row, col, ..*cursor }, row - top);
            let choice = self.program.plane(ours.state.into()).map_or(0, |plane| {
                choices[scratch.choice_line(plane, lane + col - left) / size_of::<u16>() + lane]
            });
            walker.step(&mut ours, choice)?;
            *cursor = self.to_engine(ours);
        }
        Ok(())
    }
}
