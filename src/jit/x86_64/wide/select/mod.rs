//! Instruction selection.
//!
//! A varying value is one *part* for every register's worth of lanes. A part is one *piece*, or two for a 64-bit
//! type: its lower lanes and its upper lanes. With AVX-512 a varying `Bool` is a mask register, and otherwise a
//! vector whose words are all ones or all zeros.

mod compare;
mod control;
mod convert;
mod cross_lane;
mod emit;
mod float;
mod gather;
mod integer;
mod load;
mod scalar;
mod store;
mod values;

use super::Generator;
use super::machine::{
    Address, Block, Class, Heat, Inst as Instruction, Machine, Reg, Register, Regs, Source, Step,
};
use super::opcodes::{PREFETCHT0, PREFETCHW, VMOVUPS};
use crate::jit::plan::{self, Scheduler, Usage};
use crate::jit::{ARGUMENT_COUNT, INTERRUPT_ARGUMENT};
use crate::shader::ir::{Function, Inst, Node, Op, Type, Value};
use crate::shader::pass::{Lowered, Shapes};
use rustc_hash::FxHashMap;
use values::Held;

/// In the stack area: 16 bytes of zeros, and from 64 on room for 32 lanes of 64 bits.
const ZEROS: i32 = 0;
const SCRATCH: i32 = 64;
const FIXED_AREA_BYTES: i32 = SCRATCH + 256;

/// Where an instruction of the IR was selected.
#[derive(Clone, Copy)]
struct Definition<'a> {
    inst: &'a Inst,
    block: usize,
    loops: u32,
}

struct Selector<'a> {
    machine: Machine,
    source: &'a Function,
    shapes: &'a Shapes,
    usage: Usage,
    scheduler: Scheduler,
    has_fast_gathers: bool,
    /// The length of the vectors at hand. It is that of a part, except while a uniform float is computed.
    bytes: u8,
    part_lanes: usize,
    parts: usize,
    held: Vec<Held>,
    definitions: Vec<Option<Definition<'a>>>,
    rematerialised: FxHashMap<Register, Reg>,
    /// For a scalar that was loaded, the vector that was broadcast from the same memory.
    spreads: FxHashMap<Reg, Reg>,
    constants: FxHashMap<[u8; 64], u32>,
    /// Where the uniform words that the run at hand has loaded lie. Nothing is stored within a run.
    run_loads: FxHashMap<Value, Address>,
    /// For the words whose halves the block at hand has converted, the low halves and then the high ones.
    split_halves: FxHashMap<Reg, Reg>,
    /// For shorts that were loaded side by side, the same memory converted from half floats.
    loaded_halves: FxHashMap<Reg, Reg>,
    arguments: Regs,
    /// The block that the jumps to each label go to.
    targets: Vec<usize>,
    /// The block being filled, unless the last one has its exit.
    block: Option<usize>,
    heat: Heat,
    loops: u32,
    has_subgroups: bool,
}

pub fn run(Lowered { function: source, shapes, .. }: &Lowered, generator: Generator) -> Machine {
    let part_lanes = (source.lanes as usize).min(if generator.has_avx512 { 16 } else { 8 });
    let parts = source.lanes as usize / part_lanes;
    let mut selector = Selector {
        machine: Machine {
            stack_area_bytes: FIXED_AREA_BYTES,
            has_avx512: generator.has_avx512,
            ..Machine::default()
        },
        source,
        shapes,
        usage: Usage::of(source, shapes),
        scheduler: Scheduler::new(source.values.len(), parts),
        has_fast_gathers: generator.has_fast_gathers,
        bytes: 4 * part_lanes as u8,
        part_lanes,
        parts,
        held: vec![Held::Nothing; source.values.len()],
        definitions: vec![None; source.values.len()],
        rematerialised: FxHashMap::default(),
        spreads: FxHashMap::default(),
        constants: FxHashMap::default(),
        run_loads: FxHashMap::default(),
        split_halves: FxHashMap::default(),
        loaded_halves: FxHashMap::default(),
        arguments: Regs::new(),
        targets: vec![0; source.label_count as usize],
        block: None,
        heat: Heat::Hot,
        loops: 0,
        has_subgroups: false,
    };
    selector.arguments = (0..ARGUMENT_COUNT).map(|_| selector.new_general()).collect();
    selector.machine.blocks.push(Block { params: selector.arguments.to_vec(), ..Block::default() });
    selector.enter(0);
    let zeros = selector.splat(0);
    selector.store_vector(zeros, 16, Selector::stack(ZEROS));
    selector.body(&source.body);
    selector.machine
}

impl<'a> Selector<'a> {
    fn has_avx512(&self) -> bool {
        self.machine.has_avx512
    }

    fn body(&mut self, mut body: &'a [Node]) {
        while let Some(node) = body.first().filter(|_| self.block.is_some()) {
            let run = plan::straight_run(body);
            if run.is_empty() {
                self.control(node);
            }
            for plan::Step { index, part } in self.scheduler.order(&run, self.source, self.shapes) {
                self.pure(run[index], part);
            }
            self.run_loads.clear();
            body = &body[run.len().max(1)..];
        }
    }

    /// One part of an instruction that has no effect, or all of one that is not split.
    fn pure(&mut self, inst: &'a Inst, part: usize) {
        let (result, block) = (inst.results[0], self.current_block());
        for result in &inst.results {
            self.definitions[result.index()] = Some(Definition { inst, block, loops: self.loops });
        }
        match inst.op {
            _ if plan::crosses_parts(inst) => self.cross_lane(inst),
            _ if self.shapes.is_uniform(result) => self.uniform(inst),
            Op::Load(_) | Op::LoadLinear(..) | Op::LoadQuad(_) | Op::LookUp(_) => self.load_part(inst, part),
            _ => {
                let pieces = self.lane_wise(inst, part).unwrap_or_else(|| self.lane_by_lane(inst, part));
                self.define_part(result, part, &pieces);
            }
        }
    }

    /// `None` if the operation has no vector form.
    fn lane_wise(&mut self, inst: &Inst, part: usize) -> Option<Regs> {
        let to = self.source.type_of(inst.results[0]);
        let from = inst.args.last().map_or(to, |&arg| self.source.type_of(arg));
        let one = |reg| Some(Regs::from_slice(&[reg]));
        match inst.op {
            Op::Ramp(stride) => {
                let first = (part * self.part_lanes) as u32;
                one(self.words(|lane| stride.wrapping_mul(first + lane as u32)))
            }
            Op::Bitcast | Op::Opaque => Some(self.pieces(inst.args[0], part)),
            Op::ShuffleXor(_) | Op::QuadSwizzle(_) => Some(self.permute_part(inst, part)),
            Op::FromHalf => one(self.convert_half(inst.args[0], part)),
            Op::JoinQuads => Some(self.join_quads(inst, part)),
            Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::ULt | Op::ULe => {
                one(self.comparison(inst, part, false, Reg::NONE))
            }
            Op::Select => Some(self.select(inst, part)),
            _ if to == Type::Bool => one(self.mask_op(inst, part)),
            Op::Convert | Op::UConvert if from.bits() != to.bits() => self.resize(inst, part),
            Op::Shl | Op::Shr | Op::UShr => Some(self.shift(inst, part)),
            Op::PopCount | Op::LeadingZeros | Op::TrailingZeros if from.is_wide() => None,
            _ => {
                let operands: Vec<_> = inst.args.iter().map(|&arg| self.pieces(arg, part)).collect();
                let mut piece_op = |piece: usize| {
                    let args: Regs = operands.iter().map(|pieces| pieces[piece]).collect();
                    self.piece_op(inst.op, from, &args)
                };
                (0..operands[0].len()).map(&mut piece_op).collect()
            }
        }
    }

    /// An operation whose operands and result are all as wide as `ty`, the type of its operands.
    fn piece_op(&mut self, op: Op, ty: Type, args: &[Reg]) -> Option<Reg> {
        match op {
            Op::Convert | Op::UConvert | Op::RoundToInt | Op::FromHalf | Op::ToHalf | Op::RoundToHalf => {
                self.convert(op, ty, args[0])
            }
            _ if ty.is_float() => Some(self.float_op(op, ty, args)),
            _ => self.integer_op(op, ty, args),
        }
    }

    fn lane_by_lane(&mut self, inst: &Inst, part: usize) -> Regs {
        let ty = self.source.type_of(inst.results[0]);
        let element = ty.bits() as usize / 8;
        for lane in 0..self.part_lanes {
            let args: Regs =
                inst.args.iter().map(|&arg| self.lane(arg, part * self.part_lanes + lane)).collect();
            let scalar = self.scalar_op(inst, &args);
            self.store_scalar(scalar, element as u8, Self::stack(SCRATCH).plus(lane * element));
        }
        let bytes = usize::from(self.bytes);
        let load = |piece: usize| {
            Instruction::new(VMOVUPS, bytes as u8).at(Self::stack(SCRATCH).plus(piece * bytes))
        };
        (0..element / 4).map(|piece| self.vector(load(piece))).collect()
    }

    fn uniform(&mut self, inst: &Inst) {
        let scalar = match inst.op {
            Op::Load(access) => return self.load_uniform(inst, access),
            Op::Param(index) => self.arguments[usize::from(index)],
            Op::Bitcast => self.cast_uniform(inst.args[0], inst.results[0]),
            Op::Opaque | Op::ShuffleXor(_) | Op::QuadSwizzle(_) => self.scalar(inst.args[0]),
            Op::Padded(bytes, _) => self.padded(inst, bytes),
            Op::LookUp(_) => self.look_up_uniform(inst),
            Op::Prefetch { to_write } => {
                let address = self.lane_address(inst, 0);
                self.always(Instruction::new(if to_write { PREFETCHW } else { PREFETCHT0 }, 4).at(address));
                self.scalar(inst.args[0])
            }
            Op::Zeros => self.stack_address(ZEROS),
            Op::Sink => self.stack_address(SCRATCH),
            Op::StackSlot(bytes) => {
                let offset = self.reserve_stack(bytes);
                self.stack_address(offset)
            }
            Op::Eq | Op::Ne | Op::Lt | Op::Le | Op::ULt | Op::ULe => {
                let condition = self.compare_scalars(inst);
                self.boolean(condition)
            }
            Op::Select => self.select_uniform(inst),
            _ => {
                let args: Regs = inst.args.iter().map(|&arg| self.scalar(arg)).collect();
                self.scalar_op(inst, &args)
            }
        };
        self.held[inst.results[0].index()] = Held::Scalar(scalar);
    }

    /// An instruction with an effect.
    fn effect(&mut self, inst: &Inst) {
        match inst.op {
            Op::Store(_) | Op::StoreLinear(..) | Op::StoreQuad(_) => self.store(inst),
            Op::AtomicScalar(op) => self.atomic(inst, op),
            Op::Fence(_) => self.push(Step::Fence),
            Op::Barrier if self.has_subgroups => self.push(Step::Barrier),
            // Outside subgroups there is nobody to wait for, and a branch has already seen that its arm is cold.
            Op::Barrier | Op::Cold => {}
            Op::Call => {
                let mut operands: Regs = inst.args.iter().map(|&arg| self.general_of(arg)).collect();
                operands.push(self.arguments[INTERRUPT_ARGUMENT]);
                let result = self.new_general();
                self.push(Step::Call { operands, result });
                inst.results.iter().for_each(|value| self.held[value.index()] = Held::Scalar(result));
            }
            op => panic!("{op:?} was not lowered"),
        }
    }

    /// The instruction that gives `value`, if repeating it here would not repeat it more often.
    fn definition(&self, value: Value) -> Option<&'a Inst> {
        self.definitions[value.index()].filter(|found| found.loops == self.loops).map(|found| found.inst)
    }

    /// As [`Self::definition`], if it is in this block and nothing else uses it.
    fn sole_definition(&self, value: Value) -> Option<&'a Inst> {
        let is_sole = |found: &Definition| Some(found.block) == self.block && self.usage.reads(value) == 1;
        self.definitions[value.index()].filter(is_sole).map(|found| found.inst)
    }

    fn reserve_stack(&mut self, bytes: u32) -> i32 {
        let end = self.machine.stack_area_bytes + bytes.next_multiple_of(64) as i32;
        std::mem::replace(&mut self.machine.stack_area_bytes, end)
    }

    fn stack_address(&mut self, offset: i32) -> Reg {
        self.rematerialise(Register {
            class: Class::General,
            bytes: 8,
            stored: 8,
            source: Source::StackAddress(offset),
        })
    }
}
