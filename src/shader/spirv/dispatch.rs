//! Hands each instruction of a block to the part of the reader that knows it.

use super::error::{Result, bail, ensure};
use super::instruction::{Instruction, Operands};
use super::number::split_words;
use super::object::Object;
use super::translator::{Operation, Translator};
use super::untyped::is_access_chain;
use crate::shader::StageKind;
use crate::shader::host::{self, HostFunction};
use crate::shader::ir::{self, Intrinsic, Type, Value, Values};
use spirv::Op;

/// Each of these gives `None` for an instruction that is not its own.
type Group<'a> = fn(&mut Translator<'a>, &Operation) -> Result<Option<Values>>;

impl<'a> Translator<'a> {
    // Kept out of the frames of the recursion over nested blocks.
    #[inline(never)]
    pub fn execute(&mut self, instruction: &Instruction<'a>) -> Result<()> {
        self.charge(1)?;
        self.check(instruction)?;
        let operands = instruction.operands;
        match instruction.op {
            Op::Store => self.store_object(operands),
            Op::CopyMemory => self.copy_memory(operands),
            Op::CopyMemorySized => self.copy_memory_sized(operands),
            Op::CooperativeMatrixStoreKHR => self.store_matrix(operands),
            Op::AtomicStore => self.atomic_store(operands),
            Op::ImageWrite => self.image_write(operands),
            Op::EmitVertex | Op::EmitStreamVertex => self.emit_vertex(self.stream(operands)?),
            Op::EndPrimitive | Op::EndStreamPrimitive => {
                self.intrinsic(Intrinsic::EndPrimitive { stream: self.stream(operands)? }, &[], &[]);
                Ok(())
            }
            Op::SetMeshOutputsEXT => self.set_mesh_outputs(operands),
            Op::RayQueryInitializeKHR
            | Op::RayQueryTerminateKHR
            | Op::RayQueryGenerateIntersectionKHR
            | Op::RayQueryConfirmIntersectionKHR => self.ray_query_command(instruction),
            Op::TraceRayKHR | Op::ExecuteCallableKHR => self.call_shader(instruction),
            Op::DemoteToHelperInvocation => self.demote(),
            Op::ControlBarrier => self.control_barrier(operands),
            Op::MemoryBarrier => self.memory_barrier(operands),
            // One thread shades a pixel's fragments, in order.
            Op::BeginInvocationInterlockEXT | Op::EndInvocationInterlockEXT => Ok(()),
            Op::AssumeTrueKHR => Ok(()),
            _ => match self.operation(instruction) {
                Ok(operation) => self.evaluate(&operation),
                Err(_) => bail!("this instruction is not supported, or its result type is not a type"),
            },
        }
    }

    pub fn evaluate(&mut self, o: &Operation) -> Result<()> {
        let object = match o.op {
            Op::Variable => self.function_variable(o)?,
            Op::Load => self.load_object(o)?,
            op if is_access_chain(op) => self.access_chain(o)?,
            Op::Select if let Some(either) = self.either_array(o)? => either,
            Op::Bitcast if o.ty.holds_logical_pointer => Object::Pointer(self.retype_pointer(o)?),
            Op::CopyObject | Op::ExpectKHR => self.object(o.args.word(0)?)?,
            Op::SampledImage | Op::Image => Object::Handle(self.derive_handle(o)?),
            Op::ImageTexelPointer | Op::UntypedImageTexelPointerEXT => {
                Object::Pointer(self.texel_pointer(o)?)
            }
            Op::BufferPointerEXT => Object::Pointer(self.buffer_pointer(o)?),
            Op::ConstantSizeOfEXT => self.descriptor_size(o)?,
            Op::FunctionCall => self.function_call(o)?,
            _ => {
                self.rules = self.default_rules.under(self.module.decorations.of(o.id));
                let values = self.b.with_exact(self.rules.exact, || self.compute(o))?;
                let values = self.flush_denormals(o, values);
                match self.make_data(o.ty.clone(), values.clone()) {
                    // Taichi declares the `FMin` and `FMax` of doubles to be floats, and then uses them as doubles.
                    Err(error) if o.op == Op::ExtInst => {
                        let (operand_type, _) = self.data(o.args.word(2)?)?;
                        operand_type.scalar()?;
                        self.make_data(operand_type, values).map_err(|_| error)?
                    }
                    object => object?,
                }
            }
        };
        self.objects.insert(o.id, object);
        Ok(())
    }

    #[inline(never)]
    fn compute(&mut self, o: &Operation) -> Result<Values> {
        match o.op {
            Op::Undef => return self.zeros(&o.ty),
            Op::Phi => return self.read_phi(o.id, &o.ty),
            Op::ReadClockKHR => return self.read_clock(o),
            Op::ExtInst => return self.extended_instruction(o),
            Op::ReportIntersectionKHR => {
                return self.report_intersection(o.args).map(|hit| Values::from_slice(&[hit]));
            }
            Op::IsHelperInvocationEXT => return self.is_helper().map(|helper| Values::from_slice(&[helper])),
            _ if o.ty.holds_logical_pointer => self.check_pointer_sources(o)?,
            _ => {}
        }
        let groups: [Group<'a>; _] = [
            Self::composite,
            Self::float_arithmetic,
            Self::integer_arithmetic,
            Self::comparison,
            Self::cooperative_operation,
            Self::linear_algebra,
            Self::conversion,
            Self::bitwise,
            Self::image_operation,
            Self::derivative,
            Self::pointer_operation,
            Self::atomic,
            Self::integer_dot,
            Self::subgroup_arithmetic,
            Self::subgroup_operation,
            Self::ray_query_operation,
        ];
        for group in groups {
            if let Some(values) = group(self, o)? {
                return Ok(values);
            }
        }
        bail!("this instruction is not supported")
    }

    fn function_call(&mut self, o: &Operation) -> Result<Object> {
        let arguments = o.args.skip(1).0.iter().map(|&id| self.object(id)).collect::<Result<Vec<_>>>()?;
        let size = |object: &Object| if let Object::Data(ty, _) = object { 1 + ty.scalars / 4 } else { 1 };
        arguments.iter().try_for_each(|argument| self.charge(size(argument)))?;
        match self.call(o.args.word(0)?, arguments)? {
            Some(result) => Ok(result),
            None => Ok(Object::Data(o.ty.clone(), self.zeros(&o.ty)?)),
        }
    }

    pub fn intrinsic(&self, intrinsic: Intrinsic, args: &[Value], results: &[Type]) -> Values {
        self.b.emit(ir::Op::Intrinsic(intrinsic), args, results)
    }

    pub fn require_stage(&self, stage: StageKind) -> Result<()> {
        self.require_stage_with(self.info.stage == stage)
    }

    /// `is_allowed` tells whether the shader's stage has what the instruction needs.
    pub fn require_stage_with(&self, is_allowed: bool) -> Result<()> {
        ensure!(is_allowed, "this has no meaning in the stage {:?}", self.info.stage);
        Ok(())
    }

    pub fn demote(&mut self) -> Result<()> {
        self.require_stage(StageKind::Fragment)?;
        self.info.fragment.discards = true;
        self.intrinsic(Intrinsic::Demote, &[], &[]);
        Ok(())
    }

    pub fn is_helper(&self) -> Result<Value> {
        self.require_stage(StageKind::Fragment)?;
        Ok(self.intrinsic(Intrinsic::IsHelper, &[], &[Type::Bool])[0])
    }

    /// One clock serves both scopes.
    fn read_clock(&self, o: &Operation) -> Result<Values> {
        let time = host::call(self.b, HostFunction::ReadClock, [self.b.constant(Type::I64, 0); 4]);
        Ok(if o.ty.scalars == 1 { Values::from_slice(&[time]) } else { split_words(self.b, time)[..].into() })
    }

    fn stream(&self, operands: Operands) -> Result<u8> {
        self.require_stage(StageKind::Geometry)?;
        super::io_layout::stream_number(operands.optional(0).map_or(Ok(0), |id| self.constant_word(id))?)
    }
}
