//! SPIR-V types, with their memory layout and their size as a list of scalars.

use super::cooperative::Extent;
use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Instruction, Operands};
use super::limits;
use super::number::{Class, Scalar};
use super::translator::Translator;
use crate::shader::ir::ImageShape;
use crate::shader::ir::ray::QUERY_WORDS;
use spirv::{Decoration, Op, StorageClass};
use std::rc::Rc;

/// The pointee of an untyped pointer. No id is this large.
pub const UNTYPED: Id = Id::MAX;

pub struct Ty {
    pub id: Id,
    pub kind: Kind,
    /// How many IR values an object of this type has. This and the other counts saturate.
    pub scalars: u32,
    /// How many locals a variable of this type takes: see [`super::locals`].
    pub leaves: u32,
    /// How many steps a walk over all its elements takes.
    pub weight: u32,
    /// In bytes, by its layout decorations or else tightly packed.
    pub size: u32,
    pub align: u32,
    /// Such a pointer holds a host address, which a shader must have no way to forge.
    pub holds_logical_pointer: bool,
    depth: u32,
}

pub enum Kind {
    /// Void, function types and the descriptors of buffers.
    Empty,
    Scalar(Scalar),
    Sequence(Sequence),
    Struct(Vec<Member>),
    /// `pointee` is 0 in a forward declaration.
    Pointer {
        class: StorageClass,
        pointee: Id,
    },
    Image(ImageShape),
    Sampler,
    SampledImage(ImageShape),
    /// Its value is its device address.
    AccelerationStructure,
    /// It has no value, and a variable of it is one local.
    RayQuery,
}

pub struct Sequence {
    pub shape: Shape,
    pub element: Rc<Ty>,
    /// 0 for a runtime array.
    pub length: u32,
    pub stride: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Vector,
    Matrix,
    Array,
    /// An invocation's share of a cooperative matrix.
    Cooperative(Extent),
}

pub struct Member {
    pub ty: Rc<Ty>,
    pub offset: u32,
    pub matrix: Option<MatrixLayout>,
    pub first_scalar: u32,
    pub first_leaf: u32,
}

#[derive(Clone, Copy)]
pub struct MatrixLayout {
    pub stride: u32,
    pub row_major: bool,
}

impl Ty {
    fn leaf(id: Id, kind: Kind) -> Self {
        let empty = Self {
            id,
            kind,
            scalars: 0,
            leaves: 0,
            weight: 1,
            size: 0,
            align: 1,
            holds_logical_pointer: false,
            depth: 0,
        };
        let parts = empty.parts();
        let (count, size) = (parts.len() as u32, parts.iter().map(|part| part.bytes()).sum());
        Self {
            scalars: count,
            leaves: count,
            size,
            align: parts.first().map_or(1, |part| part.bytes()),
            holds_logical_pointer: count > 1,
            ..empty
        }
    }

    pub fn sequence(id: Id, shape: Shape, element: Rc<Ty>, length: u32, stride: Option<u32>) -> Self {
        let stride = stride.unwrap_or(element.size);
        Self {
            id,
            scalars: element.scalars.saturating_mul(length),
            leaves: element.leaves,
            weight: element.weight.saturating_mul(length.max(1)).saturating_add(1),
            size: stride.saturating_mul(length),
            align: element.align,
            holds_logical_pointer: element.holds_logical_pointer,
            depth: element.depth + 1,
            kind: Kind::Sequence(Sequence { shape, element, length, stride }),
        }
    }

    /// The scalars of a type that is not a composite.
    pub fn parts(&self) -> &[Scalar] {
        match &self.kind {
            Kind::Scalar(scalar) => std::slice::from_ref(scalar),
            Kind::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => &[Scalar::U64],
            Kind::AccelerationStructure => &[Scalar::U64],
            Kind::Pointer { .. } => &[Scalar::U64, Scalar::U32, Scalar::U32],
            _ => &[],
        }
    }

    /// Takes [`Self::weight`] steps.
    pub fn for_each_scalar(&self, visit: &mut impl FnMut(Scalar)) {
        match &self.kind {
            Kind::Sequence(sequence) => {
                (0..sequence.length).for_each(|_| sequence.element.for_each_scalar(visit))
            }
            Kind::Struct(members) => members.iter().for_each(|member| member.ty.for_each_scalar(visit)),
            _ => self.parts().iter().copied().for_each(visit),
        }
    }

    /// Where the logical pointers start among its scalars. Takes [`Self::weight`] steps if there are any.
    pub fn logical_pointers(&self, first: u32, found: &mut Vec<u32>) {
        match &self.kind {
            _ if !self.holds_logical_pointer => {}
            Kind::Sequence(Sequence { element, length, .. }) => (0..*length)
                .for_each(|index| element.logical_pointers(first + index * element.scalars, found)),
            Kind::Struct(members) => members
                .iter()
                .for_each(|member| member.ty.logical_pointers(first + member.first_scalar, found)),
            _ => found.push(first),
        }
    }

    /// The component type of a scalar, a vector or a matrix.
    pub fn scalar(&self) -> Result<Scalar> {
        match &self.kind {
            Kind::Scalar(scalar) => Ok(*scalar),
            Kind::Sequence(sequence) if sequence.shape != Shape::Array => sequence.element.scalar(),
            _ => bail!("the type %{} is not made of numbers", self.id),
        }
    }

    pub fn as_sequence(&self, shape: Shape) -> Option<&Sequence> {
        match &self.kind {
            Kind::Sequence(sequence) if sequence.shape == shape => Some(sequence),
            _ => None,
        }
    }

    /// The type within any number of arrays.
    pub fn without_arrays(&self) -> &Ty {
        self.as_sequence(Shape::Array).map_or(self, |array| array.element.without_arrays())
    }

    /// Empty unless this is a structure.
    pub fn members(&self) -> &[Member] {
        if let Kind::Struct(members) = &self.kind { members } else { &[] }
    }

    pub fn member(&self, index: u32) -> Result<&Member> {
        self.members()
            .get(index as usize)
            .ok_or_else(|| error!("the type %{} has no member {index}", self.id))
    }
}

impl Translator<'_> {
    pub fn ty(&self, id: Id) -> Result<Rc<Ty>> {
        self.types.get(&id).cloned().ok_or_else(|| error!("%{id} is not a type"))
    }

    /// What a pointer type points to, and in which storage class. An untyped one points to an empty type.
    pub fn pointee(&self, pointer: &Ty) -> Result<(Rc<Ty>, StorageClass)> {
        // Looked up again, since a structure may hold the forward declaration.
        match self.ty(pointer.id)?.kind {
            Kind::Pointer { class, pointee: UNTYPED } => Ok((Rc::new(Ty::leaf(UNTYPED, Kind::Empty)), class)),
            Kind::Pointer { class, pointee } => Ok((self.ty(pointee)?, class)),
            _ => bail!("the type %{} is not a pointer", pointer.id),
        }
    }

    pub fn declare_type(&mut self, instruction: &Instruction) -> Result<()> {
        let (id, operands) = (instruction.operands.word(0)?, instruction.operands.skip(1));
        let ty = match instruction.op {
            Op::TypeVector => self.vector_or_matrix(id, Shape::Vector, operands)?,
            Op::TypeMatrix => self.vector_or_matrix(id, Shape::Matrix, operands)?,
            Op::TypeArray | Op::TypeRuntimeArray => {
                let length = operands.optional(1).map(|length| self.constant_word(length)).transpose()?;
                let stride = self.array_stride(id)?;
                Ty::sequence(id, Shape::Array, self.ty(operands.word(0)?)?, length.unwrap_or(0), stride)
            }
            Op::TypeCooperativeMatrixKHR => self.cooperative_type(id, operands)?,
            Op::TypeRayQueryKHR => Ty { leaves: 1, weight: QUERY_WORDS, ..Ty::leaf(id, Kind::RayQuery) },
            Op::TypeStruct => self.structure(id, operands.0)?,
            op => Ty::leaf(id, self.leaf_kind(op, operands)?),
        };
        ensure!(ty.depth <= limits::TYPE_DEPTH, "types nest more than {} deep", limits::TYPE_DEPTH);
        let earlier = self.types.insert(id, Rc::new(ty));
        let is_forward = |ty: Rc<Ty>| matches!(ty.kind, Kind::Pointer { pointee: 0, .. });
        ensure!(earlier.is_none_or(is_forward), "%{id} is declared twice");
        Ok(())
    }

    fn leaf_kind(&self, op: Op, operands: Operands) -> Result<Kind> {
        Ok(match op {
            Op::TypeVoid | Op::TypeFunction | Op::TypeBufferEXT => Kind::Empty,
            Op::TypeBool => Kind::Scalar(Scalar::BOOL),
            Op::TypeInt => match operands.first()? {
                [bits @ (8 | 16 | 32 | 64), signed] => {
                    Kind::Scalar(Scalar { class: Class::Int, bits, signed: signed != 0 })
                }
                [bits, _] => bail!("integers of {bits} bits are not supported"),
            },
            Op::TypeFloat => match operands.0 {
                &[bits @ (16 | 32 | 64)] => Kind::Scalar(Scalar { bits, ..Scalar::F32 }),
                _ => bail!("only IEEE floats of 16, 32 and 64 bits are supported"),
            },
            Op::TypePointer | Op::TypeForwardPointer => Kind::Pointer {
                class: operands.variant(0, StorageClass::from_u32)?,
                pointee: operands.optional(1).unwrap_or(0),
            },
            Op::TypeUntypedPointerKHR => {
                Kind::Pointer { class: operands.variant(0, StorageClass::from_u32)?, pointee: UNTYPED }
            }
            Op::TypeImage => {
                let [_, _, _, arrayed, multisampled] = operands.first()?;
                let dim = operands.variant(1, spirv::Dim::from_u32)?;
                Kind::Image(ImageShape { dim, arrayed: arrayed != 0, multisampled: multisampled != 0 })
            }
            Op::TypeAccelerationStructureKHR => Kind::AccelerationStructure,
            Op::TypeSampler => Kind::Sampler,
            Op::TypeSampledImage => match self.ty(operands.word(0)?)?.kind {
                Kind::Image(shape) => Kind::SampledImage(shape),
                _ => bail!("the operand is not an image type"),
            },
            _ => bail!("this type is not supported"),
        })
    }

    fn vector_or_matrix(&self, id: Id, shape: Shape, operands: Operands) -> Result<Ty> {
        let [element, length] = operands.first()?;
        let element = self.ty(element)?;
        let fits = match shape {
            Shape::Vector => matches!(element.kind, Kind::Scalar(_)),
            _ => element.as_sequence(Shape::Vector).is_some(),
        };
        ensure!(fits && (2..=4).contains(&length), "it cannot hold {length} of the type %{}", element.id);
        Ok(Ty::sequence(id, shape, element, length, None))
    }

    fn structure(&self, id: Id, member_types: &[Id]) -> Result<Ty> {
        let mut whole = Ty::leaf(id, Kind::Empty);
        let mut members = Vec::with_capacity(member_types.len());
        let round_up = |size: u32, align| size.checked_next_multiple_of(align).unwrap_or(u32::MAX);
        for (index, &member) in member_types.iter().enumerate() {
            let (ty, decorations) = (self.ty(member)?, self.module.decorations.of_member(id, index));
            let offset = self.layout_number(decorations, [Decoration::Offset, Decoration::OffsetIdEXT])?;
            let offset = offset.unwrap_or(round_up(whole.size, ty.align));
            let row_major = decorations.has(Decoration::RowMajor);
            let matrix =
                decorations.get(Decoration::MatrixStride).map(|stride| MatrixLayout { stride, row_major });
            let size = match (matrix, ty.as_sequence(Shape::Matrix)) {
                (Some(layout), Some(columns)) => layout.stride.saturating_mul(if row_major {
                    columns.element.scalars
                } else {
                    columns.length
                }),
                _ => ty.size,
            };
            let (first_scalar, first_leaf) = (whole.scalars, whole.leaves);
            whole.scalars = whole.scalars.saturating_add(ty.scalars);
            whole.leaves = whole.leaves.saturating_add(ty.leaves);
            whole.weight = whole.weight.saturating_add(ty.weight);
            whole.size = whole.size.max(offset.saturating_add(size));
            whole.align = whole.align.max(ty.align);
            whole.holds_logical_pointer |= ty.holds_logical_pointer;
            whole.depth = whole.depth.max(ty.depth + 1);
            members.push(Member { ty, offset, matrix, first_scalar, first_leaf });
        }
        Ok(Ty { kind: Kind::Struct(members), size: round_up(whole.size, whole.align), ..whole })
    }
}
