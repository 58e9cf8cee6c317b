//! The vector interpreter: it runs a program's instructions, and knows nothing of tiles or
//! checkpoints.
//!
//! A *line* is a run of cells that do not depend on one another: part of a row, or an
//! anti-diagonal of a tile. A *lane* is one cell of a line. As in a database's vectorised execution
//! (Boncz, Zukowski and Nes, 2005), each instruction loops over a whole line before the next one
//! is decoded.
//!
//! Every operand is a [`View`]: an address, and a stride from one line to the next. Reading the cell
//! to the left, a term of `j` or a slice of an array therefore copies nothing. For
//! `S[i, j] = best(S[i - 1, j - 1], S[i - 1, j]) + e[i, j] * w[i]`, computed by rows:
//!
//! ```text
//!   phase  instruction            lane:  0   1   2   3
//!   Row    w = Gather(w, i)            [ w ]               one number serves every lane
//!   Cell   e = Slice(e, i)             [ e0  e1  e2  e3 ]  a view into the caller's array
//!   Cell   r = e * w                   [ r0  r1  r2  r3 ]  a register
//!                                  ┌───┬───┬───┬───┬───┐
//!          row i - 1 of S          │ -∞│ s0│ s1│ s2│ s3│
//!                                  └───┴───┴───┴───┴───┘
//!          a = S[i - 1, j - 1]     └───────────────┘       two views of that row,
//!          b = S[i - 1, j]             └───────────────┘   one lane apart
//!   Move   S = Best(a, b) + r          [ S0  S1  S2  S3 ]  written straight into row i
//! ```
//!
//! A *driver* (`grid` or `rows`) owns the memory. For each line it binds the views of the tables,
//! and calls [`Machine::run_terms`] and then [`Machine::run_moves`]. Those only raise a flag where a
//! fault is possible, and the driver then calls [`Machine::check_faults`] for the exact answer.
//!
//! # Safety
//!
//! Drivers promise that each view covers the lines and lanes that they run, rounded up to a whole
//! vector. Addresses that come from data are checked here, at the moment of use.

mod arithmetic;
mod best;
mod borders;
mod packed;
mod reads;
mod view;

use std::ops::Range;

use super::cells::Progression;
use super::program::{Action, Instruction, Location, OperandId, Phase, Program, bytes_in};
use super::scalar::LaneType;
use crate::runtime::{Result, SimdLevel};
use best::MoveOperands;
use packed::{LaneNumber, with_lane};
pub(super) use view::{View, fill};

/// An index, as `first + per_line * line + per_lane * lane`.
#[derive(Clone, Copy, Default)]
pub(super) struct IndexMap {
    pub first: i64,
    pub per_line: i64,
    pub per_lane: i64,
}

impl IndexMap {
    /// It follows the lanes, in this direction.
    pub fn along_lanes(first: i64, per_lane: i64) -> Self {
        Self { first, per_line: 0, per_lane }
    }

    #[inline(always)]
    fn at(self, line: usize, lane: usize) -> i64 {
        self.first + self.per_line * line as i64 + self.per_lane * lane as i64
    }
}

/// Where the registers are.
#[derive(Clone, Copy)]
pub(super) struct Registers {
    pub base: *mut u8,
    /// From one register to the next.
    pub bytes: usize,
    /// From one line of a register to the next.
    pub stride: usize,
    /// From one register of the fault check to the next. These hold one line, and overlay the others.
    pub check_bytes: usize,
}

pub(super) struct Machine<'a> {
    program: &'a Program<'a>,
    simd: SimdLevel,
    registers: Registers,
    views: Vec<View>,
    /// The operands of the choice under way.
    moves: Vec<MoveOperands>,
    /// The worst value, in the tables' type.
    worst: Box<u64>,
    /// The row and the column of a lane.
    pub axes: [IndexMap; 2],
    /// Whether choices are written down.
    pub records: bool,
    /// Set when there may have been a fault.
    pub may_have_fault: bool,
}

// SAFETY: its pointers are to memory that the driver lends to this machine alone, or shares under
// the driver's own synchronisation.
unsafe impl Send for Machine<'_> {}

impl<'a> Machine<'a> {
    /// With constants and registers bound.
    pub fn new(program: &'a Program<'a>, simd: SimdLevel, registers: Registers) -> Self {
        let lane = program.model.values.lane;
        let most_moves = program.model.rules.iter().map(|rule| rule.reads.len()).max();
        let mut machine = Self {
            program,
            simd,
            registers,
            views: Vec::new(),
            moves: vec![MoveOperands::default(); most_moves.unwrap_or(1)],
            worst: Box::new(bytes_in(lane, lane.worst())),
            axes: Default::default(),
            records: false,
            may_have_fault: false,
        };
        machine.views = (0..program.operands.len()).map(|slot| machine.location(slot)).collect();
        machine
    }

    /// The view of a constant or a register.
    #[inline(always)]
    fn location(&self, slot: OperandId) -> View {
        let Registers { base, bytes, stride, check_bytes } = self.registers;
        match &self.program.operands[slot].location {
            Location::Constant(word) => View::splat(std::ptr::from_ref(word).cast_mut().cast(), 0),
            Location::Register(at) => View::lanes(base.wrapping_add(at * bytes), stride as isize),
            Location::CheckRegister(at) => View::lanes(base.wrapping_add(at * check_bytes), 0),
            _ => View::ABSENT,
        }
    }

    #[inline(always)]
    pub fn bind(&mut self, slot: OperandId, view: View) {
        self.views[slot] = view;
    }

    /// Runs each instruction over all the lines before the next, as terms allow.
    ///
    /// # Safety
    /// See the module.
    #[inline(always)]
    pub unsafe fn run_terms(&mut self, phase: Phase, lines: Range<usize>, lanes: Range<usize>) {
        let (instructions, together) = (self.program.phase(phase), lines.end - lines.start);
        if !instructions.is_empty() {
            // SAFETY: the caller's promise.
            unsafe { self.run(instructions, lines, together, lanes) }
        }
    }

    /// Computes every table, line after line. `starts` gives the lanes of a table's starts, which
    /// take effect before any other table reads the cell; with some, there must be one line.
    ///
    /// # Safety
    /// See the module.
    #[inline(always)]
    pub unsafe fn run_moves(
        &mut self,
        lines: Range<usize>,
        lanes: Range<usize>,
        starts: &[(usize, Progression)],
    ) {
        let program = self.program;
        let (moves, mut done) = (program.phase(Phase::Move), 0);
        for &table in if starts.is_empty() { &[] } else { &program.model.sequence[..] } {
            for &(_, cells) in starts.iter().filter(|start| start.0 == table) {
                let end = program.tables[table].end;
                // SAFETY: the caller's promise, which covers the starts' lanes.
                unsafe {
                    self.run(&moves[done..end], lines.clone(), 1, lanes.clone());
                    self.start(table, lines.start, cells);
                }
                done = end;
            }
        }
        // SAFETY: the caller's promise.
        unsafe { self.run(&moves[done..], lines, 1, lanes) }
    }

    /// If the moves are a single `Best`, runs it over all these rows without decoding it again,
    /// makes the lanes outside `kept` unreachable, and returns true. The rows must have no starts.
    ///
    /// # Safety
    /// See the module. `kept` must be within `lanes`.
    #[inline(always)]
    pub unsafe fn run_lone_choice(
        &mut self,
        lines: Range<usize>,
        lanes: Range<usize>,
        mut kept: Range<usize>,
    ) -> bool {
        let [Instruction { action: Action::Best(best), lane, out }, rest @ ..] =
            self.program.phase(Phase::Move)
        else {
            return false;
        };
        match rest {
            [] => {}
            &[Instruction { action: Action::Clip([[top, bottom], [left, right]]), .. }]
                if top <= self.axes[0].at(lines.start, 0)
                    && self.axes[0].at(lines.end - 1, 0) <= bottom =>
            {
                let (first, all) = (self.axes[1].first, kept.start as i64..kept.end as i64);
                let start = left.saturating_sub(first).clamp(all.start, all.end);
                kept =
                    start as usize..right.saturating_sub(first - 1).clamp(start, all.end) as usize;
            }
            _ => return false,
        }
        let area = view::Area { lines, lanes };
        // SAFETY: the caller's promise.
        with_lane!(lane, T => unsafe { self.choose::<T>(best, *out, &area, kept) });
        true
    }

    /// Takes the instructions over `together` lines, and then over the next so many.
    #[inline(never)]
    unsafe fn run(
        &mut self,
        instructions: &[Instruction],
        lines: Range<usize>,
        together: usize,
        lanes: Range<usize>,
    ) {
        let mut area = view::Area { lines: lines.start..lines.start + together, lanes };
        while area.lines.start < lines.end {
            for instruction in instructions {
                // SAFETY: the caller's promise.
                with_lane!(instruction.lane, T => unsafe { self.execute::<T>(instruction, &area) });
            }
            area.lines = area.lines.end..area.lines.end + together;
        }
    }

    /// Each kind of instruction picks its instruction set itself: as one function, they would take
    /// several times as long to compile.
    #[inline(always)]
    unsafe fn execute<T: LaneNumber>(&mut self, instruction: &Instruction, area: &view::Area) {
        let (slot, line, simd) = (instruction.out, area.lines.start, self.simd);
        let out = &self.views[slot];
        // SAFETY: the caller's promise, and the program gives each operand the type that is read.
        unsafe {
            match instruction.action {
                Action::Best(ref best) => self.choose::<T>(best, slot, area, area.lanes.clone()),
                Action::Clip(window) => self.clip(window, T::TYPE, *out, area),
                Action::Binary(op, a, b) => {
                    arithmetic::binary::<T>(simd, op, [&self.views[a], &self.views[b]], out, area)
                }
                Action::Distance(distance, a, b) => {
                    let inputs = [&self.views[a], &self.views[b]];
                    arithmetic::distance::<T>(simd, distance, inputs, out, area)
                }
                Action::Where(a, b, c) => {
                    let inputs = [&self.views[a], &self.views[b], &self.views[c]];
                    arithmetic::select::<T>(simd, inputs, out, area)
                }
                Action::AtLeast(a, b) | Action::AtMost(a, b) => {
                    let raises = matches!(instruction.action, Action::AtLeast(..));
                    let floor = raises.then_some(T::from_scalar(self.program.model.values.floor));
                    let inputs = [&self.views[a], &self.views[b.term]];
                    self.may_have_fault |=
                        arithmetic::limit::<T>(simd, floor, b.is_negated, inputs, out, area);
                }
                Action::FlagIfAny => self.may_have_fault |= arithmetic::any::<T>(simd, out, area),
                Action::RowIndex => reads::index::<T>(self.axes[0], *out, area),
                Action::ColumnIndex => reads::index::<T>(self.axes[1], *out, area),
                Action::Convert(from, a) => {
                    with_lane!(from, E => reads::convert::<E, T>(self.simd, self.views[a], *out, area))
                }
                Action::Gather(array, a, b) => {
                    let elements = self.program.model.recurrence.arrays[array].elements;
                    reads::gather::<T>(elements, [self.views[a], self.views[b]], *out, area)
                }
                Action::Slice(slice) => self.slice::<T>(slice, slot, area),
                Action::Shift(row, by) => self.shift::<T>([row, by], slot, area),
                Action::Broadcast(row, column) => self.broadcast::<T>([row, column], slot, line),
                Action::GatherCells(row, columns) => {
                    self.gather_cells::<T>([row, columns], *out, area)
                }
            }
        }
    }

    /// Fails if there is a fault among `cells`, which are within `lanes` of a line just computed.
    ///
    /// # Safety
    /// See the module.
    #[cold]
    pub unsafe fn check_faults(
        &mut self,
        line: usize,
        lanes: Range<usize>,
        cells: Range<usize>,
    ) -> Result<()> {
        let (program, was_flagged) = (self.program, self.may_have_fault);
        // SAFETY: the caller's promise.
        unsafe { self.run_terms(Phase::Check, line..line + 1, lanes) };
        self.may_have_fault = was_flagged;
        for &table in &program.model.sequence {
            let Some(slot) = program.tables[table].fault_code else { continue };
            let fault_codes = self.views[slot].line(line);
            for lane in cells.clone() {
                // SAFETY: the fault check has just written these lanes.
                let fault_code: i64 = unsafe { fault_codes.get(lane) };
                if fault_code != 0 {
                    let cell = self.axes.map(|axis| axis.at(line, lane) as usize);
                    return Err(program.model.fault(table, cell, fault_code));
                }
            }
        }
        Ok(())
    }
}
