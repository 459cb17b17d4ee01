//! The interface of the ray tracing stages, and their calls to each other.
//!
//! Built-ins, payloads and attributes live in locals, which the passes turn into values. They are copied from the
//! caller's block when the shader starts, and to and from a block around each call.

use std::rc::Rc;

use spirv::{BuiltIn, Op, StorageClass};

use super::error::{Result, bail, ensure};
use super::instruction::{Id, Instruction, Operands};
use super::number::{Class, Scalar, join_words};
use super::object::{LocalPlace, MemoryPlace, Place};
use super::ray_query::Rows;
use super::translator::{Operation, Translator};
use super::types::Ty;
use crate::shader::StageKind::{self, AnyHit, Callable, ClosestHit, Intersection, Miss, RayGeneration};
use crate::shader::ir::ray::{
    self, ATTRIBUTE_BYTES, Block, Details, Field, HitField, RayOp, ShaderCall, Verdict,
};
use crate::shader::ir::{Local, Memory, Type, Value};

const INCOMING: Rows = Rows(Block::Incoming, &[]);
const OUTGOING: Rows = Rows(Block::Outgoing, &[]);

#[derive(Default)]
pub struct RayVariables {
    /// What the module's queries read of their hits.
    pub query_details: Details,
    /// With what gives each word.
    built_ins: Vec<(Vec<Element>, Vec<RayOp>)>,
    /// Incoming payloads and callable data.
    data: Vec<Vec<Element>>,
    attributes: Vec<Vec<Element>>,
}

/// One scalar of a variable, and the first of its rows.
#[derive(Clone, Copy)]
struct Element {
    local: Local,
    index: Value,
    scalar: Scalar,
    row: u32,
}

fn row_count(elements: &[Element]) -> u32 {
    elements.last().map_or(0, |last| last.row + last.scalar.bits.div_ceil(32))
}

fn attribute(row: u32) -> Field {
    Field::Attribute(row as u8)
}

/// What gives each word of a built-in. `None` unless it is one of ray tracing's that the stage has.
fn built_in_words(stage: StageKind, name: BuiltIn) -> Option<Vec<RayOp>> {
    let (has_ray, has_hit) = match stage {
        RayGeneration | Callable => (false, false),
        Miss => (true, false),
        Intersection | AnyHit | ClosestHit => (true, true),
        _ => return None,
    };
    let which = if stage == ClosestHit { ray::Intersection::Committed } else { ray::Intersection::Candidate };
    let read = |field| RayOp::Read(Block::Incoming, field);
    let of_ray =
        |field: fn(u8) -> Field, count| has_ray.then(|| (0..count).map(|i| read(field(i))).collect());
    let of_hit = |field: fn(u8) -> HitField, count| {
        has_hit.then(|| (0..count).map(|i| read(Field::Hit(which, field(i)))).collect())
    };
    let is_confirmed = matches!(stage, AnyHit | ClosestHit);
    match name {
        BuiltIn::LaunchIdKHR => Some((0..3).map(RayOp::LaunchId).collect()),
        BuiltIn::LaunchSizeKHR => Some((0..3).map(RayOp::LaunchSize).collect()),
        BuiltIn::WorldRayOriginKHR => of_ray(Field::Origin, 3),
        BuiltIn::WorldRayDirectionKHR => of_ray(Field::Direction, 3),
        BuiltIn::RayTminKHR => of_ray(|_| Field::TMin, 1),
        BuiltIn::RayTmaxKHR if is_confirmed => of_hit(|_| HitField::T, 1),
        BuiltIn::RayTmaxKHR => of_ray(|_| Field::TMax, 1),
        BuiltIn::IncomingRayFlagsKHR => of_ray(|_| Field::Flags, 1),
        BuiltIn::CullMaskKHR => of_ray(|_| Field::CullMask, 1),
        BuiltIn::PrimitiveId => of_hit(|_| HitField::Primitive, 1),
        BuiltIn::InstanceId => of_hit(|_| HitField::InstanceId, 1),
        BuiltIn::InstanceCustomIndexKHR => of_hit(|_| HitField::CustomIndex, 1),
        BuiltIn::RayGeometryIndexKHR => of_hit(|_| HitField::Geometry, 1),
        BuiltIn::ObjectRayOriginKHR => of_hit(HitField::ObjectOrigin, 3),
        BuiltIn::ObjectRayDirectionKHR => of_hit(HitField::ObjectDirection, 3),
        BuiltIn::ObjectToWorldKHR => of_hit(HitField::ToWorld, 12),
        BuiltIn::WorldToObjectKHR => of_hit(HitField::ToObject, 12),
        BuiltIn::HitKindKHR if is_confirmed => of_hit(|_| HitField::Kind, 1),
        BuiltIn::HitTriangleVertexPositionsKHR if is_confirmed => of_hit(HitField::Vertices, 9),
        _ => None,
    }
}

impl Translator<'_> {
    /// Whether the variable of the entry point's interface is one that a caller fills.
    pub fn declare_ray_variable(&mut self, variable: &Operation, class: StorageClass) -> Result<bool> {
        let stage = self.info.stage;
        match class {
            StorageClass::Input => {
                let name = self.module.decorations.of(variable.id).built_in();
                let Some(words) = name.and_then(|name| built_in_words(stage, name)) else { return Ok(false) };
                let elements = self.global_elements(variable)?;
                let fits = elements.len() == words.len() && elements.iter().all(|it| it.scalar.bits == 32);
                ensure!(fits, "the built-in has {} components of 32 bits", words.len());
                for word in &words {
                    if let RayOp::Read(_, Field::Hit(_, field)) = *word {
                        self.info.ray.details.add(field);
                    }
                }
                self.variables.ray.built_ins.push((elements, words));
            }
            StorageClass::IncomingRayPayloadKHR if matches!(stage, AnyHit | ClosestHit | Miss) => {
                self.declare_incoming_data(variable)?
            }
            StorageClass::IncomingCallableDataKHR if stage == Callable => {
                self.declare_incoming_data(variable)?
            }
            StorageClass::HitAttributeKHR if matches!(stage, Intersection | AnyHit | ClosestHit) => {
                let elements = self.global_elements(variable)?;
                ensure!(
                    row_count(&elements) <= ATTRIBUTE_BYTES,
                    "hit attributes exceed {ATTRIBUTE_BYTES} bytes"
                );
                self.info.ray.attribute_words = self.info.ray.attribute_words.max(row_count(&elements));
                self.variables.ray.attributes.push(elements);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn declare_incoming_data(&mut self, variable: &Operation) -> Result<()> {
        let elements = self.global_elements(variable)?;
        self.info.ray.data_words = self.info.ray.data_words.max(row_count(&elements));
        self.variables.ray.data.push(elements);
        Ok(())
    }

    fn global_elements(&mut self, variable: &Operation) -> Result<Vec<Element>> {
        let pointer = self.global_local(variable)?;
        let Place::Local(place) = pointer.place else { unreachable!("the variable was just given locals") };
        self.elements(place, &pointer.pointee)
    }

    fn elements(&mut self, place: LocalPlace, ty: &Rc<Ty>) -> Result<Vec<Element>> {
        ensure!(!ty.holds_logical_pointer, "only physical pointers can pass between shaders");
        // Each is copied to a block and back.
        (0..4).try_for_each(|_| self.charge(ty.weight))?;
        let mut elements = Vec::new();
        place.for_each_scalar(self.b, ty, &mut |local, index, scalar| {
            elements.push(Element { local, index, scalar, row: row_count(&elements) });
        });
        Ok(elements)
    }

    fn receive(&self, elements: &[Element], word: impl Fn(u32) -> Value) {
        let b = self.b;
        for &Element { local, index, scalar, row } in elements {
            let value = match scalar.bits {
                64 => join_words(b, [word(row), word(row + 1)], scalar.ir()),
                _ => scalar.of_word(b, word(row)),
            };
            b.write_local(local, index, value);
        }
    }

    fn send<'e>(&self, elements: impl IntoIterator<Item = &'e Element>, rows: Rows, field: fn(u32) -> Field) {
        let b = self.b;
        for &Element { local, index, scalar, row } in elements {
            let words = scalar.to_words(b, b.read_local(local, index, scalar.ir()));
            for (row, word) in (row..row + scalar.bits.div_ceil(32)).zip(words) {
                self.write_row(rows, field(row), word);
            }
        }
    }

    fn read_built_ins(&self, is_wanted: impl Fn(&[RayOp]) -> bool) {
        for (elements, words) in self.variables.ray.built_ins.iter().filter(|(_, words)| is_wanted(words)) {
            self.receive(elements, |row| self.ray_intrinsic(words[row as usize], &[], &[Type::I32])[0]);
        }
    }

    /// Comes before the entry point's own code.
    pub fn receive_ray_inputs(&self) {
        let variables = &self.variables.ray;
        self.read_built_ins(|_| true);
        for elements in &variables.data {
            self.receive(elements, |row| self.read_row(INCOMING, Field::Data(row)));
        }
        for elements in variables.attributes.iter().filter(|_| self.info.stage != Intersection) {
            self.receive(elements, |row| self.read_row(INCOMING, attribute(row)));
        }
    }

    /// Comes after it, however it ends.
    pub fn return_ray_data(&self) {
        let elements = self.variables.ray.data.iter().flatten();
        self.send(elements.filter(|it| self.variables.written.contains(&it.local)), INCOMING, Field::Data);
    }

    pub fn shader_record(&self) -> Result<Place> {
        self.require_stage_with(self.info.stage.traces_rays())?;
        let table = self.ray_intrinsic(RayOp::Table, &[], &[Type::I64, Type::I32]);
        let (address, size, offset) = (table[0], Some(table[1]), self.read_row(INCOMING, Field::Record));
        Ok(Place::Memory(MemoryPlace { address, size, offset, memory: Memory::Constant, matrix: None }))
    }

    /// `OpTraceRayKHR` or `OpExecuteCallableKHR`.
    pub fn call_shader(&mut self, instruction: &Instruction) -> Result<()> {
        let (b, stage, operands) = (self.b, self.info.stage, instruction.operands);
        if instruction.op == Op::ExecuteCallableKHR {
            self.require_stage_with(matches!(stage, RayGeneration | ClosestHit | Miss | Callable))?;
            self.write_row(OUTGOING, Field::ShaderIndex, self.words::<1>(operands.word(0)?, Class::Int)?[0]);
            return self.call_with_data(ShaderCall::Callable, operands.word(1)?);
        }
        self.require_stage_with(matches!(stage, RayGeneration | ClosestHit | Miss))?;
        self.write_ray(OUTGOING, operands.first()?, operands.skip(6))?;
        // SPIR-V uses only the low bits of each.
        let numbers = [(Field::RecordOffset, 0xf), (Field::RecordStride, 0xf), (Field::ShaderIndex, 0xffff)];
        for ((field, mask), id) in numbers.into_iter().zip(operands.skip(3).first::<3>()?) {
            self.write_row(OUTGOING, field, b.and(self.words::<1>(id, Class::Int)?[0], mask));
        }
        self.call_with_data(ShaderCall::Trace, operands.word(10)?)
    }

    /// A call that is refused ends the shader, since a loop might wait for its result for ever.
    fn call_driver(&self, call: ShaderCall) {
        let is_lost = self.ray_intrinsic(RayOp::Call(call), &[], &[Type::Bool])[0];
        self.b.jump_if(is_lost, self.end);
    }

    fn call_with_data(&mut self, call: ShaderCall, data: Id) -> Result<()> {
        let pointer = self.pointer(data)?;
        let Place::Local(place) = pointer.place else { bail!("%{data} cannot be passed to another shader") };
        let elements = self.elements(place, &pointer.pointee)?;
        self.info.ray.data_words = self.info.ray.data_words.max(row_count(&elements));
        // Vulkan allows one incoming payload. SAPIEN declares a smaller second one, and means it for its own traces.
        let incoming = &mut self.variables.ray.data;
        if let Some(own) = elements.first()
            && incoming.iter().any(|other| row_count(other) > row_count(&elements))
        {
            incoming.retain(|other| other.first().is_none_or(|first| first.local != own.local));
        }
        self.send(&elements, OUTGOING, Field::Data);
        self.call_driver(call);
        self.receive(&elements, |row| self.read_row(OUTGOING, Field::Data(row)));
        self.variables.written.extend(elements.iter().map(|element| element.local));
        Ok(())
    }

    /// Gives whether the hit was accepted. If it ends the ray, it ends the shader too.
    pub fn report_intersection(&mut self, operands: Operands) -> Result<Value> {
        self.require_stage(Intersection)?;
        self.charge((self.variables.ray.attributes.len() + self.variables.ray.built_ins.len()) as u32 * 128)?;
        let (b, [t, kind]) = (self.b, operands.first()?);
        let candidate = |field| Field::Hit(ray::Intersection::Candidate, field);
        self.write_row(INCOMING, candidate(HitField::T), self.words::<1>(t, Class::Float)?[0]);
        self.write_row(INCOMING, candidate(HitField::Kind), self.words::<1>(kind, Class::Int)?[0]);
        self.send(self.variables.ray.attributes.iter().flatten(), INCOMING, attribute);
        self.call_driver(ShaderCall::Report);
        let verdict = self.read_row(INCOMING, Field::Status);
        b.jump_if(b.eq(verdict, Verdict::AcceptAndEnd as u32), self.end);
        self.read_built_ins(|words| words == [RayOp::Read(Block::Incoming, Field::TMax)]);
        Ok(b.eq(verdict, Verdict::Accept as u32))
    }

    pub fn end_any_hit(&mut self, verdict: Verdict) -> Result<()> {
        self.require_stage(AnyHit)?;
        self.write_row(INCOMING, Field::Status, self.b.value(verdict as u32));
        self.b.jump(self.end);
        Ok(())
    }
}
