//! Assigns slots to the variables of a stage's interface.

use super::decorations::{DecorationTable, Decorations};
use super::error::{Result, bail, ensure};
use super::instruction::Id;
use super::number::{Class, Scalar};
use super::types::{Kind, Shape, Ty};
use crate::shader::StageKind as Stage;
use crate::shader::interface::{Interpolation, InterpolationPosition, slot};
use crate::shader::ir::SlotRange;
use spirv::{BuiltIn, Decoration};
use std::rc::Rc;

const STREAMS: u32 = 4;

/// Mirrors the type of a variable. Slots are those of the first element of each enclosing sequence.
pub enum IoNode {
    Scalar(IoScalar),
    Sequence {
        element: Rc<IoNode>,
        length: u32,
        stride: u32,
        range: SlotRange,
    },
    Struct(Vec<Rc<IoNode>>),
    /// The array over the vertices of a primitive or a patch.
    Vertices(Rc<IoNode>),
}

#[derive(Clone, Copy)]
pub struct IoScalar {
    /// For a built-in without slots, the component.
    pub slot: u32,
    pub scalar: Scalar,
    pub built_in: Option<BuiltIn>,
    pub has_slot: bool,
    pub interpolation: Interpolation,
    pub position: InterpolationPosition,
    pub stream: u8,
    pub is_per_primitive: bool,
}

impl IoNode {
    /// Visits the scalars of one vertex, in order, each with its own slot.
    pub fn for_each_scalar(&self, offset: u32, visit: &mut dyn FnMut(IoScalar)) {
        match self {
            Self::Scalar(scalar) => visit(IoScalar { slot: scalar.slot + offset, ..*scalar }),
            Self::Sequence { element, length, stride, .. } => {
                (0..*length).for_each(|index| element.for_each_scalar(offset + index * stride, visit));
            }
            Self::Struct(members) => members.iter().for_each(|member| member.for_each_scalar(offset, visit)),
            Self::Vertices(vertex) => vertex.for_each_scalar(offset, visit),
        }
    }
}

impl IoScalar {
    pub fn slots(self) -> std::ops::Range<u16> {
        self.slot as u16..(self.slot + self.scalar.bits.div_ceil(32)) as u16
    }
}

pub fn stream_number(stream: u32) -> Result<u8> {
    ensure!(stream < STREAMS, "there is no vertex stream {stream}");
    Ok(stream as u8)
}

/// The decorations in force, which members inherit from their variable.
#[derive(Clone, Copy)]
struct Qualifiers {
    built_in: Option<BuiltIn>,
    component: u32,
    /// The slots that locations count from, and must stay below.
    space: (u16, u16),
    interpolation: Interpolation,
    position: InterpolationPosition,
    stream: u8,
    is_per_primitive: bool,
}

pub struct IoLayout<'a> {
    pub decorations: &'a DecorationTable,
    pub stage: Stage,
    pub is_output: bool,
}

impl IoLayout<'_> {
    pub fn variable(&self, id: Id, ty: &Ty) -> Result<Rc<IoNode>> {
        let defaults = Qualifiers {
            built_in: None,
            component: 0,
            space: (0, slot::USER_COUNT),
            interpolation: Interpolation::Perspective,
            position: InterpolationPosition::Center,
            stream: 0,
            is_per_primitive: false,
        };
        let mut location = 0;
        let qualifiers = qualify(defaults, self.decorations.of(id), &mut location)?;
        match ty.as_sequence(Shape::Array).filter(|_| self.is_per_vertex(qualifiers, ty)) {
            Some(array) => {
                Ok(Rc::new(IoNode::Vertices(self.node(&array.element, qualifiers, &mut location)?)))
            }
            None => self.node(ty, qualifiers, &mut location),
        }
    }

    fn is_per_vertex(&self, qualifiers: Qualifiers, ty: &Ty) -> bool {
        let is_patch = qualifiers.space.0 == slot::PATCH
            || self.decorations.of_member(ty.without_arrays().id, 0).has(Decoration::Patch);
        let stage_has_arrays = match self.stage {
            Stage::TessellationControl => true,
            Stage::TessellationEvaluation | Stage::Geometry => !self.is_output,
            // Its outputs are arrays over vertices or over primitives, which are indexed alike.
            Stage::Mesh => return self.is_output,
            Stage::Fragment => qualifiers.interpolation == Interpolation::PerVertex,
            Stage::Vertex | Stage::Task | Stage::Compute => false,
            Stage::RayGeneration
            | Stage::Intersection
            | Stage::AnyHit
            | Stage::ClosestHit
            | Stage::Miss
            | Stage::Callable => false,
        };
        let belongs_to_vertex = qualifiers.built_in.is_none_or(|built_in| {
            self.built_in_slots(built_in).is_some_and(|(first, _)| first < slot::VERTEX_COUNT)
        });
        stage_has_arrays && !is_patch && belongs_to_vertex
    }

    fn node(&self, ty: &Ty, qualifiers: Qualifiers, location: &mut u32) -> Result<Rc<IoNode>> {
        if let Some(built_in) = qualifiers.built_in {
            let slots = self.built_in_slots(built_in);
            ensure!(slots.is_some() || !self.is_output, "the output {built_in:?} is not supported");
            let (first, count) = slots.unwrap_or((0, 4));
            let words = ty.scalars.saturating_mul(ty.align.div_ceil(4));
            ensure!(words <= count.into(), "the built-in {built_in:?} has too many components");
            return self.packed(ty, qualifiers, first.into(), slots.is_some());
        }
        let first = u32::from(qualifiers.space.0) + 4 * *location;
        let node = match &ty.kind {
            Kind::Struct(members) => {
                let members = members.iter().enumerate().map(|(index, member)| {
                    let qualifiers = qualify(qualifiers, self.decorations.of_member(ty.id, index), location)?;
                    self.node(&member.ty, qualifiers, location)
                });
                Rc::new(IoNode::Struct(members.collect::<Result<_>>()?))
            }
            Kind::Sequence(sequence) if sequence.shape != Shape::Vector => {
                let element = self.node(&sequence.element, qualifiers, location)?;
                // The members of a block may have locations of their own, in any order.
                let (mut low, mut high) = (u32::MAX, 0);
                element.for_each_scalar(0, &mut |x| (low, high) = (low.min(x.slot), high.max(x.slot + 1)));
                let first = low.min(high) / 4 * 4;
                let (length, stride) = (sequence.length, high.next_multiple_of(4) - first);
                let count = stride.saturating_mul(length);
                let is_inside = first.saturating_add(count) <= u32::from(slot::COUNT);
                ensure!(is_inside, "an interface variable lies beyond the last location");
                *location += count.saturating_sub(stride) / 4;
                let range = SlotRange { first: first as u16, count: count as u16 };
                Rc::new(IoNode::Sequence { element, length, stride, range })
            }
            _ => {
                let words = ty.scalars * ty.align.div_ceil(4);
                let is_inside = first + qualifiers.component + words <= qualifiers.space.1.into();
                ensure!(is_inside, "an interface variable lies beyond the last location");
                *location += words.div_ceil(4);
                self.packed(ty, qualifiers, first + qualifiers.component, true)?
            }
        };
        Ok(node)
    }

    /// A scalar, or a vector or array of them, in consecutive slots.
    fn packed(&self, ty: &Ty, qualifiers: Qualifiers, first: u32, has_slot: bool) -> Result<Rc<IoNode>> {
        Ok(Rc::new(match &ty.kind {
            _ if let &[scalar] = ty.parts() => {
                let Qualifiers { built_in, mut interpolation, position, stream, is_per_primitive, .. } =
                    qualifiers;
                if (scalar.class != Class::Float || scalar.bits == 64)
                    && interpolation != Interpolation::PerVertex
                {
                    interpolation = Interpolation::Flat;
                }
                IoNode::Scalar(IoScalar {
                    slot: first,
                    scalar,
                    built_in,
                    has_slot,
                    interpolation,
                    position,
                    stream,
                    is_per_primitive,
                })
            }
            Kind::Sequence(sequence) if sequence.element.scalars == 1 => {
                let (length, stride) = (sequence.length, ty.align.div_ceil(4));
                let range = SlotRange { first: first as u16, count: (length * stride) as u16 };
                let element = self.packed(&sequence.element, qualifiers, first, has_slot)?;
                IoNode::Sequence { element, length, stride, range }
            }
            _ => bail!("the type %{} cannot be part of an interface", ty.id),
        }))
    }

    /// The first slot and the number of slots.
    fn built_in_slots(&self, built_in: BuiltIn) -> Option<(u16, u16)> {
        Some(match built_in {
            BuiltIn::Position => (slot::POSITION, 4),
            BuiltIn::PointSize => (slot::POINT_SIZE, 1),
            BuiltIn::ClipDistance => (slot::CLIP_DISTANCE, slot::CULL_DISTANCE - slot::CLIP_DISTANCE),
            BuiltIn::CullDistance => (slot::CULL_DISTANCE, slot::VERTEX_COUNT - slot::CULL_DISTANCE),
            BuiltIn::Layer => (slot::LAYER, 1),
            BuiltIn::ViewportIndex => (slot::VIEWPORT_INDEX, 1),
            BuiltIn::PrimitiveId if self.is_output || self.stage == Stage::Fragment => {
                (slot::PRIMITIVE_ID, 1)
            }
            BuiltIn::PrimitiveShadingRateKHR if self.is_output => (slot::PRIMITIVE_SHADING_RATE, 1),
            BuiltIn::FragDepth => (slot::FRAG_DEPTH, 1),
            BuiltIn::SampleMask if self.is_output => (slot::SAMPLE_MASK, 1),
            BuiltIn::FragStencilRefEXT => (slot::STENCIL_REFERENCE, 1),
            BuiltIn::BaryCoordKHR if !self.is_output => (slot::BARYCENTRICS, 3),
            BuiltIn::BaryCoordNoPerspKHR if !self.is_output => (slot::LINEAR_BARYCENTRICS, 3),
            BuiltIn::PrimitivePointIndicesEXT if self.stage == Stage::Mesh => (slot::PRIMITIVE_INDICES, 1),
            BuiltIn::PrimitiveLineIndicesEXT if self.stage == Stage::Mesh => (slot::PRIMITIVE_INDICES, 2),
            BuiltIn::PrimitiveTriangleIndicesEXT if self.stage == Stage::Mesh => (slot::PRIMITIVE_INDICES, 3),
            BuiltIn::CullPrimitiveEXT if self.stage == Stage::Mesh => (slot::CULL_PRIMITIVE, 1),
            BuiltIn::TessLevelOuter => (slot::TESS_LEVEL_OUTER, 4),
            BuiltIn::TessLevelInner => (slot::TESS_LEVEL_INNER, 2),
            _ => return None,
        })
    }
}

fn qualify(mut qualifiers: Qualifiers, decorations: Decorations, location: &mut u32) -> Result<Qualifiers> {
    *location = decorations.get(Decoration::Location).unwrap_or(*location);
    qualifiers.built_in = decorations.built_in();
    if let (None, Some(number)) = (qualifiers.built_in, decorations.get(Decoration::BuiltIn)) {
        bail!("the built-in {number} is not known");
    }
    qualifiers.component = decorations.get(Decoration::Component).unwrap_or(0);
    let is_inside = *location <= u32::from(slot::USER_COUNT / 4) && qualifiers.component < 4;
    ensure!(is_inside, "there is no location {location}, component {}", qualifiers.component);
    if decorations.has(Decoration::Patch) {
        qualifiers.space = (slot::PATCH, slot::PATCH + slot::USER_COUNT);
    } else if decorations.get(Decoration::Index) == Some(1) {
        qualifiers.space = (slot::SECOND_SOURCE, slot::SECOND_SOURCE + 4);
    }
    for (decoration, interpolation) in [
        (Decoration::NoPerspective, Interpolation::Linear),
        (Decoration::Flat, Interpolation::Flat),
        // The provoking vertex carries what belongs to the primitive.
        (Decoration::PerPrimitiveEXT, Interpolation::Flat),
        (Decoration::PerVertexKHR, Interpolation::PerVertex),
    ] {
        if decorations.has(decoration) {
            qualifiers.interpolation = interpolation;
        }
    }
    qualifiers.is_per_primitive |= decorations.has(Decoration::PerPrimitiveEXT);
    if decorations.has(Decoration::Sample) {
        qualifiers.position = InterpolationPosition::Sample;
    } else if decorations.has(Decoration::Centroid) {
        qualifiers.position = InterpolationPosition::Centroid;
    }
    if let Some(stream) = decorations.get(Decoration::Stream) {
        qualifiers.stream = stream_number(stream)?;
    }
    Ok(qualifiers)
}
