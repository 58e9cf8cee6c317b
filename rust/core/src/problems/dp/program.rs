//! The graph as lists of instructions, with a place for each result.

use hashbrown::{HashMap, HashSet};

use super::graph::{COLUMN, Dependence, Id, Node, Read, Signed, SourceColumn};
use super::lower::{Lowering, Traversal};
use super::operator::{Distance, Operator};
use super::scalar::{Bounds, LaneType, Scalar, VECTOR_BYTES};

/// The number of an [`Operand`].
pub(super) type OperandId = usize;

/// When an instruction runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// Terms of `i` alone, hoisted out of the loop over cells.
    Row,
    /// Terms of `j` alone, also hoisted.
    Column,
    /// Terms of both indices.
    Cell,
    /// Whatever reads the tables.
    Move,
    /// The exact test for faults. It computes its terms again, so the other phases keep none for it.
    Check,
}

/// Where an operand's lanes are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Location {
    /// One lane's bytes, in native order.
    Constant(u64),
    Register(usize),
    CheckRegister(usize),
    /// The driver says where: a table, its choices, or a term that is kept for later phases.
    Bound,
    Unplaced,
}

pub(super) struct Operand {
    pub lane: LaneType,
    pub location: Location,
}

pub(super) enum Action {
    RowIndex,
    ColumnIndex,
    Convert(LaneType, OperandId),
    Binary(Operator, OperandId, OperandId),
    Distance(Distance, OperandId, OperandId),
    Where(OperandId, OperandId, OperandId),
    /// An array's elements at the sums of two offsets.
    Gather(usize, OperandId, OperandId),
    Slice(Slice),
    /// Calls for a fault check if a lane of `out` is not zero.
    FlagIfAny,
    /// A table's row, from `j` plus an offset on.
    Shift(OperandId, OperandId),
    /// One cell of a table's row.
    Broadcast(OperandId, OperandId),
    /// Any cells of a table's row.
    GatherCells(OperandId, OperandId),
    Best(Best),
    AtLeast(OperandId, Signed),
    AtMost(OperandId, Signed),
    /// Makes `out` unreachable outside these rows and columns.
    Clip([Bounds; 2]),
}

/// An array's elements from an offset plus `j` on.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    pub array: usize,
    pub offset: OperandId,
    /// Whether the offset changes alike from each row to the next.
    pub is_even: bool,
}

pub(super) struct Best {
    pub sums: Vec<(OperandId, Option<OperandId>)>,
    pub then: Option<Signed>,
    pub choices: Option<OperandId>,
}

pub(super) struct Instruction {
    pub action: Action,
    pub lane: LaneType,
    pub out: OperandId,
}

impl Instruction {
    fn inputs(&self) -> Vec<OperandId> {
        use Action::*;
        match self.action {
            RowIndex | ColumnIndex | Clip(_) => vec![],
            FlagIfAny => vec![self.out],
            Convert(_, a) | Slice(self::Slice { offset: a, .. }) => vec![a],
            Binary(_, a, b) | Distance(_, a, b) | Gather(_, a, b) => vec![a, b],
            AtLeast(a, b) | AtMost(a, b) => vec![a, b.term],
            Shift(a, b) | Broadcast(a, b) | GatherCells(a, b) => vec![a, b],
            Where(a, b, c) => vec![a, b, c],
            Best(self::Best { ref sums, then, .. }) => sums
                .iter()
                .flat_map(|&(a, b)| [Some(a), b])
                .chain([then.map(|then| then.term)])
                .flatten()
                .collect(),
        }
    }
}

/// A table in the program.
#[derive(Clone, Copy, Default)]
pub(super) struct Outputs {
    pub values: OperandId,
    pub choices: Option<OperandId>,
    /// An `i64` for each cell, if the table can have a fault.
    pub fault_code: Option<OperandId>,
    /// Its instructions in the move phase end here.
    pub end: usize,
}

pub(super) struct Program<'a> {
    pub model: &'a Lowering<'a>,
    pub operands: Vec<Operand>,
    phases: [Vec<Instruction>; 5],
    pub tables: Vec<Outputs>,
    pub registers: usize,
    pub check_registers: usize,
    /// The terms of `i` alone that later phases read.
    pub row_terms: Vec<OperandId>,
    /// Those of `j` alone.
    pub column_terms: Vec<OperandId>,
    /// The operands that are a table's own storage, at a near or a fixed column.
    pub reads: Vec<(OperandId, Read)>,
    /// Lanes come in multiples of this, which fill whole vectors of every type in use.
    pub granule: usize,
    /// About the vector operations for one cell.
    pub effort: usize,
}

impl<'a> Program<'a> {
    pub fn new(model: &'a Lowering<'a>) -> Self {
        let program = Self {
            model,
            operands: Vec::new(),
            phases: Default::default(),
            tables: vec![Outputs::default(); model.rules.len()],
            registers: 0,
            check_registers: 0,
            row_terms: Vec::new(),
            column_terms: Vec::new(),
            reads: Vec::new(),
            granule: 0,
            effort: 0,
        };
        let (made, seen, slots, reads) = Default::default();
        let mut compiler = Compiler { program, is_checking: false, made, seen, slots, reads };
        compiler.main_phases();
        compiler.check_phase();
        let mut program = compiler.program;
        program.allocate();
        program.measure();
        program
    }

    #[inline(always)]
    pub fn phase(&self, phase: Phase) -> &[Instruction] {
        &self.phases[phase as usize]
    }

    /// The bytes of one lane of an operand.
    #[inline(always)]
    pub fn bytes(&self, slot: OperandId) -> usize {
        self.operands[slot].lane.bytes()
    }

    /// The operands that hold choices, in the order of their tables.
    pub fn choices(&self) -> impl Iterator<Item = OperandId> {
        self.tables.iter().filter_map(|table| table.choices)
    }

    /// How many tables before this one record their choices, if it does.
    pub fn plane(&self, table: usize) -> Option<usize> {
        self.choices().position(|slot| Some(slot) == self.tables[table].choices)
    }

    /// Keeps what later phases read, and gives the rest registers by linear scan.
    fn allocate(&mut self) {
        const PHASES: [Phase; 5] =
            [Phase::Row, Phase::Column, Phase::Cell, Phase::Move, Phase::Check];
        let Self { phases, operands, .. } = self;
        let all = || {
            PHASES
                .iter()
                .flat_map(|&phase| phases[phase as usize].iter().map(move |one| (phase, one)))
        };
        let mut last_use = vec![None; operands.len()];
        for (at, (phase, instruction)) in all().enumerate() {
            instruction.inputs().into_iter().for_each(|slot| last_use[slot] = Some((at, phase)));
        }
        for slot in self.tables.iter().filter_map(|table| table.fault_code) {
            last_use[slot] = Some((usize::MAX, Phase::Check));
        }
        let (mut free, mut free_in_check) = (Vec::new(), Vec::new());
        let next = |count: &mut usize| std::mem::replace(count, *count + 1);
        for (at, (phase, instruction)) in all().enumerate() {
            let out = instruction.out;
            let is_kept = last_use[out].is_some_and(|(_, user)| user != phase);
            let keep = |terms: &mut Vec<OperandId>| {
                terms.push(out);
                Location::Bound
            };
            if operands[out].location == Location::Unplaced {
                operands[out].location = match phase {
                    Phase::Row if is_kept => keep(&mut self.row_terms),
                    Phase::Column if is_kept => keep(&mut self.column_terms),
                    Phase::Check => Location::CheckRegister(
                        free_in_check.pop().unwrap_or_else(|| next(&mut self.check_registers)),
                    ),
                    _ => {
                        Location::Register(free.pop().unwrap_or_else(|| next(&mut self.registers)))
                    }
                };
            }
            // Only now, so that a result never overwrites its own inputs.
            for slot in instruction.inputs() {
                match (last_use[slot].take_if(|last| last.0 == at), operands[slot].location) {
                    (Some(_), Location::Register(register)) => free.push(register),
                    (Some(_), Location::CheckRegister(register)) => free_in_check.push(register),
                    _ => {}
                }
            }
        }
    }

    fn measure(&mut self) {
        let per_cell =
            || [Phase::Cell, Phase::Move].into_iter().flat_map(|phase| self.phase(phase));
        let narrowest = per_cell().map(|one| one.lane.bytes()).fold(size_of::<f64>(), usize::min);
        let effort = per_cell().map(|one| one.inputs().len().max(1)).sum();
        (self.granule, self.effort) = (VECTOR_BYTES / narrowest, effort);
    }
}

struct Compiler<'a> {
    program: Program<'a>,
    is_checking: bool,
    /// Each node's result in the type that it is computed in.
    made: HashMap<Id, OperandId>,
    seen: HashSet<Id>,
    /// Constants and conversions.
    slots: HashMap<(Id, LaneType), OperandId>,
    reads: HashMap<Read, OperandId>,
}

impl Compiler<'_> {
    fn main_phases(&mut self) {
        let model = self.program.model;
        for &table in &model.sequence {
            let own = self.table(Read { table, up: 0, origin: SourceColumn::Near(0) });
            let choices = model.rules[table].has_choice;
            let choices = choices.then(|| self.operand(LaneType::I16, Location::Bound));
            self.program.tables[table] = Outputs { values: own, choices, fault_code: None, end: 0 };
            self.compute(model.rules[table].value);
            let moves = &mut self.program.phases[Phase::Move as usize];
            moves.last_mut().expect("a table ends with its own instruction").out = own;
            let (lane, window) = (model.values.lane, model.rules[table].window);
            moves.extend(window.map(|window| Instruction {
                action: Action::Clip(window),
                lane,
                out: own,
            }));
            self.program.tables[table].end = moves.len();
        }
        let mut watched = HashSet::new();
        for &id in model.watched.iter().filter(|&&id| watched.insert(id)) {
            self.compute(id);
            let lane = self.made.get(&id).map_or(LaneType::I32, |&slot| self.lane_of(slot));
            let (out, phase) = (self.slot(id, lane), self.phase_of(id));
            self.program.phases[phase as usize].push(Instruction {
                action: Action::FlagIfAny,
                lane,
                out,
            });
        }
    }

    fn check_phase(&mut self) {
        let model = self.program.model;
        (self.is_checking, self.made, self.seen, self.slots) =
            (true, HashMap::new(), HashSet::new(), HashMap::new());
        for (table, rule) in model.rules.iter().enumerate() {
            if model.graph.range(rule.fault_code) != Some([0, 0]) {
                self.compute(rule.fault_code);
                self.program.tables[table].fault_code =
                    Some(self.slot(rule.fault_code, LaneType::I64));
            }
        }
    }

    fn phase_of(&self, id: Id) -> Phase {
        match self.program.model.graph.dependence(id) {
            _ if self.is_checking => Phase::Check,
            Dependence::Constant | Dependence::Row => Phase::Row,
            Dependence::Column => Phase::Column,
            Dependence::Cell => Phase::Cell,
            Dependence::Tables => Phase::Move,
        }
    }

    fn lane_of(&self, slot: OperandId) -> LaneType {
        self.program.operands[slot].lane
    }

    fn operand(&mut self, lane: LaneType, location: Location) -> OperandId {
        self.program.operands.push(Operand { lane, location });
        self.program.operands.len() - 1
    }

    fn table(&mut self, read: Read) -> OperandId {
        if let Some(&slot) = self.reads.get(&read) {
            return slot;
        }
        let slot = self.operand(self.program.model.values.lane, Location::Bound);
        self.reads.insert(read, slot);
        self.program.reads.push((slot, read));
        slot
    }

    fn emit(&mut self, id: Id, lane: LaneType, action: Action) -> OperandId {
        let (out, phase) = (self.operand(lane, Location::Unplaced), self.phase_of(id));
        self.program.phases[phase as usize].push(Instruction { action, lane, out });
        out
    }

    /// The result of a node that has been computed, in this type.
    fn slot(&mut self, id: Id, lane: LaneType) -> OperandId {
        let known = self.made.get(&id).filter(|&&slot| self.lane_of(slot) == lane);
        if let Some(&slot) = known.or(self.slots.get(&(id, lane))) {
            return slot;
        }
        let slot = match self.program.model.graph.as_constant(id) {
            Some(constant) => self.operand(lane, Location::Constant(bytes_in(lane, constant))),
            None => {
                self.emit(id, lane, Action::Convert(self.lane_of(self.made[&id]), self.made[&id]))
            }
        };
        self.slots.insert((id, lane), slot);
        slot
    }

    fn signed(&mut self, signed: Signed, lane: LaneType) -> Signed {
        Signed { term: self.slot(signed.term, lane), ..signed }
    }

    /// A type that holds all these nodes. Narrower than the tables', it would only need converting.
    fn lane_for(&self, ids: &[Id]) -> LaneType {
        let Lowering { graph, values, .. } = self.program.model;
        let least = if values.lane == LaneType::F64 { LaneType::I32 } else { values.lane };
        let own = |&id: &Id| graph.range(id).map_or(LaneType::F64, LaneType::holding);
        ids.iter().map(own).fold(least, LaneType::max)
    }

    fn compute(&mut self, root: Id) {
        for id in self.program.model.graph.needed_by(root, &mut self.seen) {
            if let Some(slot) = self.translate(id) {
                self.made.insert(id, slot);
            }
        }
    }

    /// `None` for a constant, which takes the type of its user.
    fn translate(&mut self, id: Id) -> Option<OperandId> {
        let model = self.program.model;
        let (mut lane, index) = (self.lane_for(&[id]), LaneType::I64);
        let action = match *model.graph.node(id) {
            Node::Integer(_) | Node::Float(_) => return None,
            Node::Row => Action::RowIndex,
            Node::Column => Action::ColumnIndex,
            Node::ToFloat(a) => return Some(self.slot(a, lane)),
            Node::Binary(op, a, b) => {
                lane = self.lane_for(&[id, a, b]);
                Action::Binary(op, self.slot(a, lane), self.slot(b, lane))
            }
            Node::Distance(distance, a, b) => {
                lane = self.lane_for(&[id, a, b]);
                Action::Distance(distance, self.slot(a, lane), self.slot(b, lane))
            }
            Node::Where(a, b, c) => {
                Action::Where(self.slot(a, lane), self.slot(b, lane), self.slot(c, lane))
            }
            Node::Load(array, offset, COLUMN)
                if model.order == Traversal::Rows
                    && model.graph.dependence(id) == Dependence::Cell =>
            {
                let is_even = model.graph.is_affine(offset);
                Action::Slice(Slice { array, offset: self.slot(offset, index), is_even })
            }
            Node::Load(array, a, b) => {
                Action::Gather(array, self.slot(a, index), self.slot(b, index))
            }
            Node::Cell(read) => {
                let (action, column): (fn(OperandId, OperandId) -> Action, _) = match read.origin {
                    SourceColumn::Near(_) | SourceColumn::Fixed(_) => {
                        return Some(self.table(read));
                    }
                    SourceColumn::Shifted(by) => (Action::Shift, by),
                    SourceColumn::Broadcast(column) => (Action::Broadcast, column),
                    SourceColumn::Gathered(column) => (Action::GatherCells, column),
                };
                action(
                    self.table(Read { origin: SourceColumn::Fixed(0), ..read }),
                    self.slot(column, index),
                )
            }
            Node::Best { ref sums, then, table } => {
                let mut slot = |id| self.slot(id, lane);
                let sums =
                    sums.iter().map(|&(value, term)| (slot(value), term.map(&mut slot))).collect();
                let then = then.map(|then| self.signed(then, lane));
                Action::Best(Best {
                    sums,
                    then,
                    choices: table.and_then(|at| self.program.tables[at].choices),
                })
            }
            Node::AtLeast(a, b) => Action::AtLeast(self.slot(a, lane), self.signed(b, lane)),
            Node::AtMost(a, b) => Action::AtMost(self.slot(a, lane), self.signed(b, lane)),
        };
        Some(self.emit(id, lane, action))
    }
}

/// A word that starts with the bytes of `value` as one lane.
pub(super) fn bytes_in(lane: LaneType, value: Scalar) -> u64 {
    match lane {
        LaneType::I16 => bytemuck::cast([value.to_integer() as i16; 4]),
        LaneType::I32 => bytemuck::cast([value.to_integer() as i32; 2]),
        LaneType::I64 => value.to_integer() as u64,
        LaneType::F64 => value.to_float().to_bits(),
    }
}
