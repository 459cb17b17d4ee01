//! `SCORIA_CHECK`: code that reports each access that is out of bounds. The access itself stays as it is.

use std::cell::RefCell;

use crate::shader::StageKind;
use rustc_hash::FxHashMap;
use spirv::{BuiltIn, Dim, Op};

use super::debug_info::DebugInfo;
use super::error::Result;
use super::instruction::{Id, Instruction, Operands};
use super::module::Module;
use super::object::{MemoryPlace, Place, Pointer};
use super::translator::Translator;
use super::types::{Kind, Sequence};
use super::untyped::is_access_chain;
use crate::shader::interface::CheckSite;
use crate::shader::ir::{Binding, ImageArgs, ImageOp, ImageOpKind, Intrinsic, Type, Value};

pub struct Checks {
    debug: DebugInfo,
    /// The variable of each binding.
    variables: FxHashMap<Binding, Id>,
    origins: FxHashMap<Id, Origin>,
    /// Of the current instruction.
    offset: usize,
    pub sites: RefCell<Vec<CheckSite>>,
}

/// Where a pointer comes from.
#[derive(Clone, Copy)]
struct Origin {
    variable: Id,
    /// Where an index on the way was out of bounds, so that one access gets one report.
    has_failed: Value,
}

impl Checks {
    pub fn new(module: &Module, uses_heaps: bool) -> Self {
        let ids =
            module.globals.iter().filter(|global| matches!(global.op, Op::Variable | Op::UntypedVariableKHR));
        let ids = ids.filter_map(|variable| variable.operands.optional(1));
        let binding = |id| match module.decorations.of(id).built_in() {
            Some(BuiltIn::ResourceHeapEXT) => Some(Binding::RESOURCE_DESCRIPTORS),
            _ if uses_heaps => Some(Binding::mapped(id)),
            _ => module.decorations.of(id).binding(),
        };
        let variables = ids.filter_map(|id| Some((binding(id)?, id))).collect();
        let debug = DebugInfo::of(module);
        Self { debug, variables, origins: FxHashMap::default(), offset: 0, sites: RefCell::default() }
    }
}

impl Translator<'_> {
    /// Comes before the instruction's own code.
    pub fn check(&mut self, instruction: &Instruction) -> Result<()> {
        let Some(checks) = &mut self.checks else { return Ok(()) };
        checks.offset = instruction.offset;
        let operands = instruction.operands;
        match instruction.op {
            op if is_access_chain(op) => self.check_chain(instruction),
            op @ (Op::ImageTexelPointer | Op::UntypedImageTexelPointerEXT) => {
                let (id, variable) =
                    (operands.word(1)?, operands.word(if op == Op::ImageTexelPointer { 2 } else { 3 })?);
                checks.origins.insert(id, Origin { variable, has_failed: self.b.value(true) });
                Ok(())
            }
            Op::VectorExtractDynamic | Op::VectorInsertDynamic => {
                let (vector, index) = (
                    operands.word(2)?,
                    operands.word(3 + usize::from(instruction.op == Op::VectorInsertDynamic))?,
                );
                let length = self.b.value(self.any_numbers(vector)?.values.len());
                self.check_index(&mut self.origin(vector), "index", self.index(index)?, length);
                Ok(())
            }
            Op::Store | Op::AtomicStore => {
                let (id, object) = (operands.word(0)?, if instruction.op == Op::Store { 1 } else { 3 });
                let pointer = self.pointer_for(id, operands.word(object)?)?;
                self.check_bytes(id, pointer)
            }
            Op::CopyMemory => {
                let pointers = self.copied_pointers(operands)?;
                operands.0.iter().zip(pointers).try_for_each(|(&id, pointer)| self.check_bytes(id, pointer))
            }
            Op::CopyMemorySized => {
                let (b, (places, bytes)) = (self.b, self.copied_ranges(operands)?);
                for (&id, place) in operands.0.iter().zip(places) {
                    let last = b.umax(place.offset, b.add(place.offset, b.sub(bytes, 1)));
                    b.when(b.ne(bytes, 0), || self.check_last_byte(id, place, last));
                }
                Ok(())
            }
            Op::Load | Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT => self.check_read(operands),
            op if (Op::AtomicLoad as u32..=Op::AtomicXor as u32).contains(&(op as u32)) => {
                self.check_read(operands)
            }
            _ => Ok(()),
        }
    }

    fn origin(&self, pointer: Id) -> Origin {
        let known = self.checks.as_ref().and_then(|checks| checks.origins.get(&pointer).copied());
        known.unwrap_or(Origin { variable: pointer, has_failed: self.b.value(false) })
    }

    fn check_chain(&mut self, instruction: &Instruction) -> Result<()> {
        let (id, chain) =
            (instruction.operands.word(1)?, self.chain(instruction.op, instruction.operands.skip(2))?);
        // A choice between two arrays of buffers is no pointer yet.
        let Ok(mut pointer) = self.pointer(chain.base) else { return Ok(()) };
        if let Some(ty) = &chain.base_type {
            pointer = pointer.reinterpret(ty)?;
        }
        if let Some(element) = chain.element {
            self.advance(&mut pointer, element)?;
        }
        let mut origin = self.origin(chain.base);
        for &index in chain.indices {
            if let Kind::Sequence(sequence) = &pointer.pointee.kind
                && let Some(length) = self.length(&pointer, sequence)
            {
                self.check_index(&mut origin, "index", self.index(index)?, length);
            }
            pointer = self.step(pointer, index)?;
        }
        if let Some(checks) = &mut self.checks {
            checks.origins.insert(id, origin);
        }
        Ok(())
    }

    fn length(&self, pointer: &Pointer, sequence: &Sequence) -> Option<Value> {
        let b = self.b;
        match pointer.place {
            _ if sequence.length > 0 => Some(b.value(sequence.length)),
            Place::Descriptor(descriptor, _) => {
                Some(self.intrinsic(Intrinsic::DescriptorCount(descriptor.binding), &[], &[Type::I32])[0])
            }
            // The last element need not have its padding.
            Place::Memory(place) => place.size.map(|size| {
                let bytes = b.sub(b.umax(size, place.offset), place.offset);
                b.add(b.udiv(bytes, sequence.stride), b.select(b.eq(b.urem(bytes, sequence.stride), 0), 0, 1))
            }),
            _ => None,
        }
    }

    /// For an instruction whose result is what its first operand points to.
    fn check_read(&mut self, operands: Operands) -> Result<()> {
        let [ty, _, id] = operands.first()?;
        let pointer = self.pointer_to(id, &self.ty(ty)?)?;
        self.check_bytes(id, pointer)
    }

    fn check_bytes(&mut self, id: Id, pointer: Pointer) -> Result<()> {
        let b = self.b;
        let Place::Memory(place) = pointer.place else { return Ok(()) };
        self.charge(pointer.pointee.weight)?;
        let (place, mut last) = (self.resolve(place), b.value(0));
        place.for_each_run(b, &pointer.pointee, &mut |offset, _, access| {
            last = b.umax(last, b.umax(offset, b.add(offset, access.bytes() - 1)));
        });
        self.check_last_byte(id, place, last);
        Ok(())
    }

    /// `place` is that of the pointer `id`, resolved.
    pub fn check_last_byte(&self, id: Id, place: MemoryPlace, last: Value) {
        if let Some(size) = place.size {
            self.check_index(&mut self.origin(id), "byte", last, size);
        }
    }

    /// Checks the integer coordinates of a read, a write or an atomic.
    pub fn check_texel(&self, op: &ImageOp, args: &ImageArgs) {
        let names_texel =
            matches!(op.kind, ImageOpKind::Read | ImageOpKind::Write | ImageOpKind::TexelPointer);
        let Some(checks) =
            self.checks.as_ref().filter(|_| names_texel && op.shape.dim != Dim::DimSubpassData)
        else {
            return;
        };
        let b = self.b;
        let query = |kind| {
            let (layout, args) =
                ImageArgs { image_index: args.image_index, lod: args.lod, ..ImageArgs::default() }.pack();
            self.intrinsic(Intrinsic::Image(ImageOp { kind, layout, ..*op }), &args, &[Type::I32; 4])
        };
        let origin = &mut self.origin(checks.variables.get(&op.image).copied().unwrap_or_default());
        for (unit, index, kind) in [
            ("level", args.lod, ImageOpKind::QueryLevels),
            ("sample", args.sample, ImageOpKind::QuerySamples),
        ] {
            index.inspect(|&index| self.check_index(origin, unit, index, query(kind)[0]));
        }
        let size = query(ImageOpKind::QuerySize);
        for (axis, &coordinate) in args.coords.iter().enumerate() {
            let (unit, extent) = match op.shape.dim {
                Dim::DimCube if axis == 2 => ("face", b.mul(size[3], 6)),
                _ if op.shape.arrayed && axis + 1 == args.coords.len() => ("layer", size[3]),
                _ => (["x", "y", "z"][axis], size[axis]),
            };
            let moved = args.offset.get(axis).map_or(coordinate, |&offset| b.add(coordinate, offset));
            self.check_index(origin, unit, moved, extent);
        }
    }

    fn check_index(&self, origin: &mut Origin, unit: &'static str, index: Value, size: Value) {
        let (b, Some(checks)) = (self.b, &self.checks) else { return };
        let is_outside = b.ule(size, index);
        let mut reports = b.and(is_outside, b.not(origin.has_failed));
        origin.has_failed = b.or(origin.has_failed, is_outside);
        if b.constant_bits(reports) == Some(0) {
            return;
        }
        if self.info.stage == StageKind::Fragment {
            reports = b.and(reports, b.not(self.intrinsic(Intrinsic::IsHelper, &[], &[Type::Bool])[0]));
        }
        let mut sites = checks.sites.borrow_mut();
        let report = Intrinsic::Report { stage: self.info.stage, site: sites.len() as u32 };
        sites.push(CheckSite {
            unit,
            target: self.describe(checks, origin.variable),
            place: checks.debug.place(checks.offset),
        });
        b.when(reports, || drop(self.intrinsic(report, &[index, size], &[])));
    }

    fn describe(&self, checks: &Checks, variable: Id) -> String {
        let name = checks.debug.name(variable);
        match (self.module.decorations.of(variable).binding(), name) {
            (Some(Binding { set, binding }), Some(name)) => format!("{name} (set {set}, binding {binding})"),
            (Some(Binding { set, binding }), None) => format!("set {set}, binding {binding}"),
            (None, name) => name.unwrap_or_else(|| format!("%{variable}")),
        }
    }
}
