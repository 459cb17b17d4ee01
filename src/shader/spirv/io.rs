//! Reads and writes a stage's inputs and outputs.
//!
//! The outputs of a tessellation control or mesh shader are shared by its invocations. All others are staged in
//! locals, and stored to constant slots when the shader ends or emits a vertex.

use super::captures::captures;
use super::error::{Result, bail, ensure};
use super::instruction::Id;
use super::io_layout::{IoLayout, IoNode, IoScalar};
use super::number::{Class, join_words};
use super::object::{InterfacePlace, Object, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::{Kind, Ty};
use super::visibility::nested_bodies;
use crate::shader::StageKind as Stage;
use crate::shader::interface::{Input, InterpolationPosition, SlotSet, slot};
use crate::shader::ir::{self, Builder, Intrinsic, Local, Node, SlotRange, Type, Value, Values};
use spirv::{BuiltIn, Decoration, GlslStd450Op, StorageClass};
use std::rc::Rc;

pub struct StagedOutput {
    local: Local,
    index: Value,
    target: IoScalar,
}

/// One slot of an interface variable.
#[derive(Clone, Copy)]
struct Word {
    vertex: Value,
    slot: Value,
    range: SlotRange,
}

impl InterfacePlace {
    fn new(b: &Builder, node: Rc<IoNode>, is_output: bool) -> Self {
        Self { node, is_output, vertex: b.value(0), offset: b.value(0), range: None }
    }

    pub fn element(&self, b: &Builder, index: Value) -> Result<Self> {
        Ok(match &*self.node {
            IoNode::Vertices(vertex) => Self { node: vertex.clone(), vertex: index, ..*self },
            IoNode::Sequence { element, stride, range, .. } => Self {
                node: element.clone(),
                offset: b.add(self.offset, b.mul(index, *stride)),
                range: self.range.or(Some(*range)),
                ..*self
            },
            _ => bail!("the variable is not an array"),
        })
    }

    pub fn member(&self, index: usize) -> Result<Self> {
        match &*self.node {
            IoNode::Struct(members) if index < members.len() => {
                Ok(Self { node: members[index].clone(), ..*self })
            }
            _ => bail!("the variable has no member {index}"),
        }
    }

    fn for_each_scalar(
        &self,
        b: &Builder,
        ty: &Ty,
        visit: &mut dyn FnMut(&Self, IoScalar) -> Result<()>,
    ) -> Result<()> {
        match (&*self.node, &ty.kind) {
            (&IoNode::Scalar(scalar), _) => visit(self, scalar),
            (_, Kind::Sequence(sequence)) => (0..sequence.length)
                .try_for_each(|i| self.element(b, b.value(i))?.for_each_scalar(b, &sequence.element, visit)),
            _ => (ty.members().iter().enumerate())
                .try_for_each(|(i, member)| self.member(i)?.for_each_scalar(b, &member.ty, visit)),
        }
    }

    /// The slot that `slot` becomes under this place's indices. A constant one is a range of its own.
    fn word(&self, b: &Builder, slot: u16) -> Word {
        let (vertex, range) = (self.vertex, self.range.unwrap_or(SlotRange { first: slot, count: 1 }));
        let indexed = b.add(self.offset, u32::from(slot));
        let Some(constant) = b.constant_bits(indexed) else { return Word { vertex, slot: indexed, range } };
        let is_inside = constant.wrapping_sub(range.first.into()) < range.count.into();
        let first = if is_inside { constant as u16 } else { slot };
        Word { vertex, slot: b.value(u32::from(first)), range: SlotRange { first, count: 1 } }
    }
}

impl Translator<'_> {
    pub fn declare_interface(&mut self, interface: &[Id]) -> Result<()> {
        for id in interface {
            let Some(&instruction) = self.variables.globals.get(id) else {
                bail!("%{id} is not a global variable")
            };
            if !self.objects.contains_key(id) {
                let variable = instruction.blame(self.operation(&instruction))?;
                instruction.blame(self.declare_interface_variable(&variable))?;
            }
        }
        self.info.inputs.sort_by_key(|input| input.slot);
        self.info.inputs.dedup_by_key(|input| input.slot);
        Ok(())
    }

    fn declare_interface_variable(&mut self, variable: &Operation) -> Result<()> {
        let (pointee, class) = self.pointee(&variable.ty)?;
        let is_output = class == StorageClass::Output;
        if self.declare_ray_variable(variable, class)? || !is_output && class != StorageClass::Input {
            return Ok(());
        }
        self.charge(pointee.weight)?;
        let decorations = &self.module.decorations;
        let layout = IoLayout { decorations, stage: self.info.stage, is_output };
        let node = layout.variable(variable.id, &pointee)?;
        let mut scalars = Vec::new();
        node.for_each_scalar(0, &mut |scalar| scalars.push(scalar));
        let has_slots = scalars.iter().any(|scalar| scalar.has_slot);
        ensure!(
            !has_slots || self.has_slots(is_output),
            "a {:?} shader has only its own built-ins",
            self.info.stage
        );
        if is_output {
            let block = pointee.without_arrays();
            let members = (0..block.members().len()).map(|index| decorations.of_member(block.id, index));
            self.default_rules.exact |=
                members.chain([decorations.of(variable.id)]).any(|own| own.has(Decoration::Invariant));
            let user_outputs = scalars.iter().filter(|scalar| scalar.built_in.is_none());
            self.info.fragment.has_integer_alpha |=
                user_outputs.clone().any(|output| output.slot == 3 && output.scalar.class == Class::Int);
            self.info.outputs.extend(user_outputs.flat_map(|scalar| scalar.slots()));
            // These built-ins cannot belong to a mesh's vertex, whether or not they have the decoration.
            let built_ins = slot::LAYER..=slot::PRIMITIVE_SHADING_RATE;
            let per_primitive = scalars
                .iter()
                .filter(|scalar| scalar.is_per_primitive || built_ins.contains(&scalar.slots().start));
            self.info.mesh.per_primitive =
                self.info.mesh.per_primitive | per_primitive.flat_map(|scalar| scalar.slots()).collect();
        } else {
            scalars.iter().for_each(|&scalar| self.declare_input(scalar));
        }
        if is_output && !matches!(self.info.stage, Stage::TessellationControl | Stage::Mesh) {
            self.info.transform_feedback.extend(captures(decorations, variable.id, &pointee, &node)?);
            return self.stage_output(variable, scalars);
        }
        let place = Place::Interface(InterfacePlace::new(self.b, node, is_output));
        let pointer = Pointer { ty: variable.ty.clone(), pointee, place };
        if let Some(initializer) = variable.args.optional(1) {
            let values = self.data_of_type(initializer, &pointer.pointee)?;
            self.store(&pointer, &values)?;
            // Or a later invocation's initialiser would undo an earlier one's work.
            self.b.emit(ir::Op::Barrier, &[], &[]);
        }
        self.objects.insert(variable.id, Object::Pointer(pointer));
        Ok(())
    }

    fn has_slots(&self, is_output: bool) -> bool {
        use Stage::*;
        match self.info.stage {
            Vertex | TessellationControl | TessellationEvaluation | Geometry | Fragment => true,
            Mesh => is_output,
            Task | Compute => false,
            RayGeneration | Intersection | AnyHit | ClosestHit | Miss | Callable => false,
        }
    }

    fn declare_input(&mut self, input: IoScalar) {
        let IoScalar { interpolation, position, .. } = input;
        if input.has_slot {
            self.info.inputs.extend(input.slots().map(|slot| Input { slot, interpolation, position }));
        }
        let fragment = &mut self.info.fragment;
        fragment.names_sample |= matches!(input.built_in, Some(BuiltIn::SampleId | BuiltIn::SamplePosition));
        fragment.per_sample |= fragment.names_sample || position == InterpolationPosition::Sample;
    }

    fn stage_output(&mut self, variable: &Operation, targets: Vec<IoScalar>) -> Result<()> {
        let Pointer { pointee, place: Place::Local(place), .. } = self.global_local(variable)? else {
            unreachable!("the variable was just given locals");
        };
        let mut targets = targets.into_iter();
        place.for_each_scalar(self.b, &pointee, &mut |local, index, _| {
            self.staged_outputs.extend(targets.next().map(|target| StagedOutput { local, index, target }));
        });
        Ok(())
    }

    fn flush_outputs(&mut self, stream: u8) -> Result<()> {
        self.charge(self.staged_outputs.len() as u32)?;
        let b = self.b;
        // Streams may share locations, so this one's come last. Shaders that rasterize another stream than 0
        // often leave their outputs declared in stream 0.
        let (own, others): (Vec<_>, Vec<_>) =
            self.staged_outputs.iter().partition(|output| output.target.stream == stream);
        for output in others.into_iter().chain(own) {
            let place = InterfacePlace::new(b, Rc::new(IoNode::Scalar(output.target)), true);
            self.write_scalar(
                &place,
                output.target,
                b.read_local(output.local, output.index, output.target.scalar.ir()),
            );
        }
        Ok(())
    }

    pub fn emit_vertex(&mut self, stream: u8) -> Result<()> {
        self.flush_outputs(stream)?;
        self.intrinsic(Intrinsic::EmitVertex { stream }, &[], &[]);
        Ok(())
    }

    pub fn finish_outputs(&mut self) -> Result<()> {
        if self.info.stage != Stage::Geometry {
            self.flush_outputs(0)?;
        }
        let written =
            self.staged_outputs.iter().filter(|output| self.variables.written.contains(&output.local));
        self.info.outputs.extend(written.flat_map(|output| output.target.slots()));
        self.info.outputs.sort_unstable();
        self.info.outputs.dedup();
        let outputs = &self.info.outputs;
        self.info.transform_feedback.retain(|capture| outputs.binary_search(&capture.slot).is_ok());
        Ok(())
    }

    fn write_scalar(&self, place: &InterfacePlace, target: IoScalar, value: Value) {
        let b = self.b;
        for (slot, bits) in target.slots().zip(target.scalar.to_words(b, value)) {
            let word = place.word(b, slot);
            self.intrinsic(Intrinsic::StoreOutput(word.range), &[word.vertex, word.slot, bits], &[]);
        }
    }

    pub fn store_interface(&mut self, place: &InterfacePlace, ty: &Ty, values: &[Value]) -> Result<()> {
        ensure!(place.is_output, "an input cannot be written");
        self.charge(ty.weight)?;
        let mut values = values.iter();
        place.for_each_scalar(self.b, ty, &mut |place, target| {
            self.write_scalar(place, target, *values.next().expect("there is a value for each scalar"));
            if target.built_in.is_some() {
                self.info
                    .outputs
                    .extend(place.range.map_or(target.slots(), |all| all.first..all.first + all.count));
            }
            Ok(())
        })
    }

    /// Reads each scalar of a variable from the words that `read` gives.
    fn gather(
        &mut self,
        place: &InterfacePlace,
        ty: &Ty,
        read: &dyn Fn(&mut Self, IoScalar, Word) -> Result<Value>,
    ) -> Result<Values> {
        self.charge(ty.weight)?;
        let (b, mut values) = (self.b, Values::new());
        place.for_each_scalar(b, ty, &mut |place, source| {
            let words = source.slots().map(|slot| read(self, source, place.word(b, slot)));
            values.push(match words.collect::<Result<Values>>()?[..] {
                [low, high] => join_words(b, [low, high], source.scalar.ir()),
                ref word => source.scalar.of_word(b, word[0]),
            });
            Ok(())
        })?;
        Ok(values)
    }

    pub fn load_interface(&mut self, place: &InterfacePlace, ty: &Ty) -> Result<Values> {
        let load = if place.is_output { Intrinsic::LoadOutput } else { Intrinsic::LoadInput };
        self.gather(place, ty, &|this, source, word| match source.built_in {
            Some(built_in) if !source.has_slot => {
                let components = word.range.first..word.range.first + word.range.count;
                let all = components.map(|component| this.built_in(built_in, component as u8));
                let all = all.collect::<Result<Values>>()?;
                Ok(super::composite::choose(this.b, &all, word.slot).unwrap_or(this.b.value(0)))
            }
            _ => {
                if place.is_output && this.info.stage == Stage::Mesh {
                    let slots = SlotSet::range(word.range.first..word.range.first + word.range.count);
                    this.info.mesh.outputs_read = this.info.mesh.outputs_read | slots;
                }
                Ok(this.intrinsic(load(word.range), &[word.vertex, word.slot], &[Type::I32])[0])
            }
        })
    }

    pub fn interpolate(&mut self, function: GlslStd450Op, o: &Operation) -> Result<Values> {
        self.require_stage(Stage::Fragment)?;
        let pointer = self.pointer(o.args.word(0)?)?;
        let Place::Interface(place) = &pointer.place else { bail!("only an input can be interpolated") };
        let (intrinsic, at): (fn(SlotRange) -> Intrinsic, Values) = match function {
            GlslStd450Op::InterpolateAtCentroid => (Intrinsic::InterpolateAtCentroid, Values::new()),
            GlslStd450Op::InterpolateAtSample => {
                (Intrinsic::InterpolateAtSample, Values::from_slice(&[self.index(o.args.word(1)?)?]))
            }
            _ => {
                let (_, offset) = self.components::<2>(o.args.word(1)?, Class::Float)?;
                (
                    Intrinsic::InterpolateAtOffset,
                    offset.iter().map(|&x| self.b.convert(x, Type::F32)).collect(),
                )
            }
        };
        self.gather(place, &pointer.pointee, &|this, source, word| {
            ensure!(source.has_slot, "this built-in cannot be interpolated");
            let args: Values = [word.slot].into_iter().chain(at.iter().copied()).collect();
            Ok(this.intrinsic(intrinsic(word.range), &args, &[Type::I32])[0])
        })
    }
}

/// Removes the stores of staged built-ins that turned out never to be written.
pub fn drop_undeclared_outputs(body: &mut Vec<Node>, outputs: &[u16]) {
    body.retain_mut(|node| {
        nested_bodies(node).for_each(|nested| drop_undeclared_outputs(nested, outputs));
        match node {
            Node::Inst(ir::Inst { op: ir::Op::Intrinsic(Intrinsic::StoreOutput(range)), .. }) => {
                range.count > 1 || outputs.binary_search(&range.first).is_ok()
            }
            _ => true,
        }
    });
}
