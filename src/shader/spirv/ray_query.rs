//! Acceleration structures and ray queries. A query is a local that only the driver's intrinsics reach into.

use spirv::Op;

use super::error::{Result, bail, ensure};
use super::instruction::{Id, Instruction, Operands};
use super::number::{Class, join_words, split_words};
use super::object::{Descriptor, Place};
use super::translator::{Operation, Translator};
use super::types::Kind;
use crate::shader::ir::ray::{
    Block, FRONT_FACE, Field, HitField, HitType, Intersection, QUERY_WORDS, QueryStatus, QueryStep, RayOp,
};
use crate::shader::ir::{self, Intrinsic, Type, Value, Values};

/// A block, with the operands that find it.
#[derive(Clone, Copy)]
pub struct Rows<'a>(pub Block, pub &'a [Value]);

/// The fields of an intersection that an instruction reads.
fn hit_fields(op: Op) -> Vec<HitField> {
    let all = |field: fn(u8) -> HitField, count| (0..count).map(field).collect();
    match op {
        Op::RayQueryGetIntersectionTypeKHR => vec![HitField::Type],
        Op::RayQueryGetIntersectionTKHR => vec![HitField::T],
        Op::RayQueryGetIntersectionInstanceCustomIndexKHR => vec![HitField::CustomIndex],
        Op::RayQueryGetIntersectionInstanceIdKHR => vec![HitField::InstanceId],
        Op::RayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetKHR => vec![HitField::RecordOffset],
        Op::RayQueryGetIntersectionGeometryIndexKHR => vec![HitField::Geometry],
        Op::RayQueryGetIntersectionPrimitiveIndexKHR => vec![HitField::Primitive],
        Op::RayQueryGetIntersectionBarycentricsKHR => all(HitField::Weight, 2),
        Op::RayQueryGetIntersectionFrontFaceKHR => vec![HitField::Kind],
        Op::RayQueryGetIntersectionObjectRayDirectionKHR => all(HitField::ObjectDirection, 3),
        Op::RayQueryGetIntersectionObjectRayOriginKHR => all(HitField::ObjectOrigin, 3),
        Op::RayQueryGetIntersectionObjectToWorldKHR => all(HitField::ToWorld, 12),
        Op::RayQueryGetIntersectionWorldToObjectKHR => all(HitField::ToObject, 12),
        Op::RayQueryGetIntersectionTriangleVertexPositionsKHR => all(HitField::Vertices, 9),
        _ => Vec::new(),
    }
}

impl Translator<'_> {
    /// A step of a query must know what will be read after it, so that is taken from the whole module.
    pub fn survey_ray_queries(&mut self) {
        if self.types.values().any(|ty| matches!(ty.kind, Kind::RayQuery)) {
            let fields = self.module.functions.values().flatten().flat_map(|inst| hit_fields(inst.op));
            fields.for_each(|field| self.variables.ray.query_details.add(field));
        }
    }

    pub fn ray_intrinsic(&self, op: RayOp, args: &[Value], results: &[Type]) -> Values {
        self.intrinsic(Intrinsic::Ray(op), args, results)
    }

    pub fn read_row(&self, Rows(block, operands): Rows, field: Field) -> Value {
        self.ray_intrinsic(RayOp::Read(block, field), operands, &[Type::I32])[0]
    }

    /// `value` has 32 bits.
    pub fn write_row(&self, Rows(block, operands): Rows, field: Field, value: Value) {
        let args: Values = operands.iter().copied().chain([self.b.as_int(value)]).collect();
        self.ray_intrinsic(RayOp::Write(block, field), &args, &[]);
    }

    /// An operand of `N` numbers of 32 bits.
    pub fn words<const N: usize>(&self, id: Id, class: Class) -> Result<[Value; N]> {
        let (scalar, values) = self.components(id, class)?;
        ensure!(scalar.bits == 32, "%{id} does not have 32 bits");
        Ok(values)
    }

    pub fn load_structure(&self, descriptor: Descriptor) -> Values {
        self.ray_intrinsic(RayOp::Structure(descriptor.binding), &[descriptor.index], &[Type::I64])
    }

    /// Writes what a query and a trace have in common.
    pub fn write_ray(&mut self, rows: Rows, [structure, flags, mask]: [Id; 3], path: Operands) -> Result<()> {
        let (ty, address) = self.data(structure)?;
        ensure!(
            matches!(ty.kind, Kind::AccelerationStructure),
            "%{structure} is not an acceleration structure"
        );
        let [origin, t_min, direction, t_max] = path.first()?;
        let write_all = |field: fn(u8) -> Field, values: &[Value]| {
            (0..).zip(values).for_each(|(index, &value)| self.write_row(rows, field(index), value));
        };
        write_all(Field::Structure, &split_words(self.b, address[0]));
        write_all(|_| Field::Flags, &self.words::<1>(flags, Class::Int)?);
        write_all(|_| Field::CullMask, &[self.b.and(self.words::<1>(mask, Class::Int)?[0], 0xff)]);
        write_all(Field::Origin, &self.words::<3>(origin, Class::Float)?);
        write_all(|_| Field::TMin, &self.words::<1>(t_min, Class::Float)?);
        write_all(Field::Direction, &self.words::<3>(direction, Class::Float)?);
        write_all(|_| Field::TMax, &self.words::<1>(t_max, Class::Float)?);
        Ok(())
    }

    /// The operands of [`Block::Query`].
    fn ray_query(&mut self, id: Id) -> Result<[Value; 2]> {
        let (b, pointer) = (self.b, self.pointer(id)?);
        let (Place::Local(place), Kind::RayQuery) = (pointer.place, &pointer.pointee.kind) else {
            bail!("%{id} does not point to a ray query");
        };
        let last = b.local_length(place.first) / QUERY_WORDS - 1;
        Ok([b.emit_one(ir::Op::LocalAddress(place.first), &[], Type::I64), b.umin(place.index, last)])
    }

    fn step_query(&self, query: &[Value], step: QueryStep) {
        self.ray_intrinsic(RayOp::Query(step, self.variables.ray.query_details), query, &[]);
    }

    /// The instructions of a query that have no result.
    pub fn ray_query_command(&mut self, instruction: &Instruction) -> Result<()> {
        let (b, operands) = (self.b, instruction.operands);
        let query = &self.ray_query(operands.word(0)?)?;
        let rows = Rows(Block::Query, query);
        match instruction.op {
            Op::RayQueryInitializeKHR => {
                self.write_ray(rows, operands.skip(1).first()?, operands.skip(4))?;
                let [t_max] = self.words(operands.word(7)?, Class::Float)?;
                let committed = |field| Field::Hit(Intersection::Committed, field);
                self.write_row(rows, committed(HitField::Type), b.value(HitType::None as u32));
                self.write_row(rows, committed(HitField::T), t_max);
                self.write_row(rows, Field::Status, b.value(QueryStatus::Initialized as u32));
            }
            Op::RayQueryTerminateKHR => {
                self.write_row(rows, Field::Status, b.value(QueryStatus::Terminated as u32))
            }
            Op::RayQueryGenerateIntersectionKHR => {
                let [t] = self.words(operands.word(1)?, Class::Float)?;
                self.write_row(rows, Field::Hit(Intersection::Candidate, HitField::T), t);
                self.step_query(query, QueryStep::Generate);
            }
            Op::RayQueryConfirmIntersectionKHR => self.step_query(query, QueryStep::Confirm),
            op => unreachable!("{op:?} has a result"),
        }
        Ok(())
    }

    pub fn ray_query_operation(&mut self, o: &Operation) -> Result<Option<Values>> {
        let b = self.b;
        let fields: Vec<Field> = match o.op {
            Op::ConvertUToAccelerationStructureKHR => {
                return self.address_of_structure(o.args.word(0)?).map(Some);
            }
            Op::RayQueryProceedKHR => vec![Field::Status],
            Op::RayQueryGetRayTMinKHR => vec![Field::TMin],
            Op::RayQueryGetRayFlagsKHR => vec![Field::Flags],
            Op::RayQueryGetWorldRayOriginKHR => (0..3).map(Field::Origin).collect(),
            Op::RayQueryGetWorldRayDirectionKHR => (0..3).map(Field::Direction).collect(),
            Op::RayQueryGetIntersectionCandidateAABBOpaqueKHR => {
                vec![Field::Hit(Intersection::Candidate, HitField::IsOpaque)]
            }
            op if hit_fields(op).is_empty() => return Ok(None),
            op => {
                let is_committed = self.constant_word(o.args.word(1)?)? != 0;
                let which = if is_committed { Intersection::Committed } else { Intersection::Candidate };
                hit_fields(op).into_iter().map(|field| Field::Hit(which, field)).collect()
            }
        };
        let query = &self.ray_query(o.args.word(0)?)?;
        if o.op == Op::RayQueryProceedKHR {
            self.step_query(query, QueryStep::Proceed);
        }
        let is_float = o.ty.without_arrays().scalar()?.class == Class::Float;
        let read = |field| {
            let word = self.read_row(Rows(Block::Query, query), field);
            match field {
                Field::Status => b.eq(word, QueryStatus::AtCandidate as u32),
                Field::Hit(_, HitField::Kind) => b.eq(word, FRONT_FACE),
                Field::Hit(_, HitField::IsOpaque) => b.ne(word, 0),
                // A candidate's types are numbered from the triangle's.
                Field::Hit(Intersection::Candidate, HitField::Type) => b.sub(word, HitType::Triangle as u32),
                _ if is_float => b.as_float(word),
                _ => word,
            }
        };
        Ok(Some(fields.into_iter().map(read).collect()))
    }

    fn address_of_structure(&self, id: Id) -> Result<Values> {
        let numbers = self.numbers(id, Class::Int)?;
        let address = match (numbers.scalar.bits, &numbers.values[..]) {
            (64, &[address]) => address,
            (32, &[low, high]) => join_words(self.b, [low, high], Type::I64),
            _ => bail!("%{id} is not an address"),
        };
        Ok(Values::from_slice(&[address]))
    }
}
