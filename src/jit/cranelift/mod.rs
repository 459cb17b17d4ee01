//! Compiles a lowered function through Cranelift, for any of its targets.
//!
//! A uniform value is one scalar. A varying value is one *part* for every four lanes. A part is a vector, two for
//! an `F64`, or a scalar for each lane for an `I64`.

/// `ins!(self.iadd(x, y))` appends an instruction. Its operands may append others.
macro_rules! ins {
    ($emitter:ident.$name:ident($($operand:expr),* $(,)?)) => { ins!(@ $emitter $name [] $($operand,)*) };
    (@ $emitter:ident $name:ident [$($bound:ident)*] $first:expr, $($rest:expr,)*) => {{
        let operand = $first;
        ins!(@ $emitter $name [$($bound)* operand] $($rest,)*)
    }};
    (@ $emitter:ident $name:ident [$($bound:ident)*]) => {
        cranelift_codegen::ir::InstBuilder::$name($emitter.cursor.ins(), $($bound),*)
    };
}

/// As [`ins`], for an operation that the target spells.
macro_rules! native {
    ($emitter:ident.$name:ident($($operand:expr),*)) => { native!(@ $emitter $name [] $($operand,)*) };
    (@ $emitter:ident $name:ident [$($bound:ident)*] $first:expr, $($rest:expr,)*) => {{
        let operand = $first;
        native!(@ $emitter $name [$($bound)* operand] $($rest,)*)
    }};
    (@ $emitter:ident $name:ident [$($bound:ident)*]) => { crate::jit::native::$name(&mut $emitter.cursor, $($bound),*) };
}

mod address;
mod control;
mod cross_lane;
mod doubles;
mod load;
mod multiply_add;
mod scalar;
mod spill;
mod store;
mod subgroups;
mod values;
mod vector;
mod wide_math;

pub use spill::REINTERPRET;

use super::plan::{self, Scheduler, Step, Usage};
use super::{ARGUMENT_COUNT, INTERRUPT_ARGUMENT, native, polls};
use crate::config;
use crate::shader::ir::{Function, Inst, Node, Op};
use crate::shader::pass::{Lowered, Shapes};
use address::Staging;
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::types::{I32X4, I64};
use cranelift_codegen::ir::{self as clif, AbiParam, MemFlagsData, Signature, StackSlotData, StackSlotKind};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use subgroups::Rounds;
use values::Registers;

pub const PART_LANES: usize = 4;

/// Every address is known to be valid, though not to be aligned.
const FLAGS: MemFlagsData = MemFlagsData::new().with_notrap();

/// Bytes of stack for moving one varying value between lanes: 32 lanes of 64 bits.
const SCRATCH_BYTES: u32 = 256;

struct Emitter<'a> {
    cursor: FuncCursor<'a>,
    source: &'a Function,
    shapes: &'a Shapes,
    has_fma: bool,
    parts: usize,
    params: [clif::Value; ARGUMENT_COUNT],
    usage: Usage,
    registers: Registers,
    /// Where the jumps to each label go.
    targets: Vec<Option<clif::Block>>,
    /// Whether the current block has its terminator.
    has_ended: bool,
    is_cold: bool,
    scheduler: Scheduler,
    rounds: Option<Rounds>,
    /// Where the subgroups' part of the frame starts, and where the frame ends.
    locals_bytes: usize,
    frame_bytes: usize,
    scratch: clif::StackSlot,
    zeros: clif::StackSlot,
    staging: Staging,
}

/// Also gives the size of the frame.
pub fn generate(lowered: &Lowered, processor: native::Processor) -> (Vec<u8>, usize) {
    let (mut function, frame_bytes) = translate(lowered, processor.has_fma());
    spill::run(&mut function);
    native::prepare(&mut function);
    let isa = processor.cranelift_isa().finish(flags()).expect("the settings are consistent");
    let mut context = Context::for_function(function);
    match context.compile(&*isa, &mut ControlPlane::default()) {
        Ok(compiled) => {
            assert!(compiled.buffer.relocs().is_empty(), "generated code refers to nothing outside itself");
            (native::finish(compiled), frame_bytes)
        }
        Err(error) => panic!("Cranelift refused {}: {:?}", lowered.function.name, error.inner),
    }
}

fn flags() -> settings::Flags {
    let (mut flags, debug) = (settings::builder(), &config::get().debug);
    for (name, value) in [
        // Our own passes have done all that Cranelift's would, and have chosen the order of instructions.
        ("opt_level", "none"),
        ("enable_verifier", if cfg!(test) || debug.ir || debug.asm { "true" } else { "false" }),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    settings::Flags::new(flags)
}

fn translate(lowered: &Lowered, has_fma: bool) -> (clif::Function, usize) {
    let Lowered { function: source, shapes, frame_bytes } = lowered;
    let mut function = clif::Function::with_name_signature(Default::default(), signature(ARGUMENT_COUNT));
    let usage = Usage::of(source, shapes);
    let [scratch, zeros] = [SCRATCH_BYTES, 16].map(|bytes| stack_slot(&mut function, bytes));
    let (staging, parts) = (Staging::new(&mut function), source.lanes as usize / PART_LANES);
    let entry = function.dfg.make_block();
    let params = [(); ARGUMENT_COUNT].map(|()| function.dfg.append_block_param(entry, I64));
    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(entry);
    let mut emitter = Emitter {
        cursor,
        source,
        shapes,
        has_fma,
        parts,
        params,
        usage,
        registers: Registers::new(source),
        targets: vec![None; source.label_count as usize],
        has_ended: false,
        is_cold: false,
        scheduler: Scheduler::new(source.values.len(), parts),
        rounds: None,
        locals_bytes: frame_bytes.next_multiple_of(64),
        frame_bytes: *frame_bytes,
        scratch,
        zeros,
        staging,
    };
    ins!(emitter.stack_store(I64, emitter.splat_constant(0, I32X4), zeros, 0));
    emitter.body(&source.body);
    if !emitter.has_ended {
        emitter.leave();
    }
    let frame_bytes = emitter.frame_bytes;
    (function, frame_bytes)
}

fn signature(arguments: usize) -> Signature {
    let word = AbiParam::new(I64);
    Signature { params: vec![word; arguments], returns: vec![word], call_conv: CallConv::SystemV }
}

fn stack_slot(function: &mut clif::Function, bytes: u32) -> clif::StackSlot {
    function.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 5))
}

impl Emitter<'_> {
    fn body(&mut self, mut body: &[Node]) {
        while let Some(node) = body.first().filter(|_| !self.has_ended) {
            let run = plan::straight_run(body);
            if run.is_empty() {
                self.control(node);
            } else {
                self.run(&run);
            }
            body = &body[run.len().max(1)..];
        }
    }

    fn run(&mut self, run: &[&Inst]) {
        for Step { index, part } in self.scheduler.order(run, self.source, self.shapes) {
            if plan::crosses_parts(run[index]) {
                self.cross_lane(run[index]);
            } else {
                self.lane_wise(run[index], part);
            }
        }
    }

    fn lane_wise(&mut self, inst: &Inst, part: usize) {
        match inst.op {
            _ if self.shapes.is_uniform(inst.results[0]) => self.uniform(inst),
            // Like a constant, it is made wherever it is used.
            Op::Ramp(stride) => self.registers.set_ramp(inst.results[0], stride),
            Op::Load(_) | Op::LoadLinear(..) | Op::LoadQuad(_) => self.load_part(inst, part),
            Op::ShuffleXor(_) | Op::QuadSwizzle(_) => self.permute_part(inst, part),
            Op::JoinQuads => self.join_quads(inst, part),
            _ if self.is_double_op(inst) => self.double_op(inst, part),
            _ => match self.vector_op(inst, part) {
                Some(vector) => self.define_part(inst.results[0], part, vector),
                None => self.define_lanes(inst.results[0], part, |this, lane| this.scalar_op(inst, lane)),
            },
        }
    }

    fn uniform(&mut self, inst: &Inst) {
        let scalar = match inst.op {
            Op::Load(access) => return self.load_uniform(inst, access),
            Op::Param(index) => self.params[usize::from(index)],
            Op::Bitcast | Op::Opaque => self.cast_uniform(inst.args[0], inst.results[0]),
            Op::Padded(bytes, _) => self.padded(inst, bytes),
            Op::Zeros => ins!(self.stack_addr(I64, self.zeros, 0)),
            Op::Sink => ins!(self.stack_addr(I64, self.scratch, 0)),
            Op::StackSlot(bytes) => ins!(self.stack_addr(I64, stack_slot(self.cursor.func, bytes), 0)),
            Op::ShuffleXor(_) | Op::QuadSwizzle(_) => self.lane(inst.args[0], 0),
            _ => self.scalar_op(inst, 0),
        };
        self.define_scalar(inst.results[0], scalar);
    }

    /// An instruction with an effect.
    fn effect(&mut self, inst: &Inst) {
        match inst.op {
            Op::Store(_) | Op::StoreLinear(..) | Op::StoreQuad(_) => self.store(inst),
            Op::AtomicScalar(op) => self.atomic(inst, op),
            Op::Fence(_) => _ = ins!(self.fence()),
            Op::Barrier => self.barrier(),
            Op::Cold => self.mark_cold(),
            Op::Call => {
                let [callee, args @ ..] = [0, 1, 2, 3, 4].map(|index| self.lane(inst.args[index], 0));
                let args: Vec<_> = args.into_iter().chain([self.params[INTERRUPT_ARGUMENT]]).collect();
                let call = ins!(self.call_indirect(
                    self.cursor.func.import_signature(signature(args.len())),
                    callee,
                    &args
                ));

                if let Some(&result) = inst.results.first() {
                    self.define_scalar(result, self.cursor.func.dfg.first_result(call));
                }
            }
            op => panic!("{op:?} was not lowered"),
        }
    }
}
