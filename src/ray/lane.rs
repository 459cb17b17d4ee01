//! One lane's column of a block, through which a shader gives its ray and learns of its hits.

use std::mem::offset_of;

use super::layout::{
    COORDINATE_ROWS, Entrance, Instance, Kind, Matrix, transform_point, transform_vector, triangle_word,
};
use super::traversal::Ray;
use super::{Addresses, Traversal};
use crate::shader::ir::ray::{Details, Field, HitField, Intersection};

#[derive(Clone, Copy)]
pub struct Lane {
    first: *mut u32,
    lanes: usize,
}

impl Lane {
    /// # Safety
    ///
    /// `block` must have a row of `lanes` words for every field that is used, and belong to the calling thread.
    #[inline(always)]
    pub unsafe fn new(block: *mut u32, lanes: usize, lane: usize) -> Self {
        debug_assert!(lane < lanes && block.is_aligned());
        Self { first: block.wrapping_add(lane), lanes }
    }

    #[inline(always)]
    pub fn get(self, field: Field) -> u32 {
        // SAFETY: the contract of `new`.
        unsafe { *self.first.add(field.row() as usize * self.lanes) }
    }

    #[inline(always)]
    pub fn set(self, field: Field, word: u32) {
        // SAFETY: the contract of `new`.
        unsafe { *self.first.add(field.row() as usize * self.lanes) = word };
    }

    #[inline(always)]
    pub fn float(self, field: Field) -> f32 {
        f32::from_bits(self.get(field))
    }

    /// Starts the ray that the shader has described, with more flags.
    #[inline(always)]
    pub fn start(self, traversal: &mut Traversal, more_flags: u32) {
        let vector =
            |field: fn(u8) -> Field| [self.float(field(0)), self.float(field(1)), self.float(field(2))];
        traversal.start(Ray {
            structure: u64::from(self.get(Field::Structure(1))) << 32
                | u64::from(self.get(Field::Structure(0))),
            flags: self.get(Field::Flags) | more_flags,
            cull_mask: self.get(Field::CullMask),
            origin: vector(Field::Origin),
            t_min: self.float(Field::TMin),
            direction: vector(Field::Direction),
            t_max: self.float(Field::TMax),
        });
    }

    /// Tells the shader of one of the traversal's hits.
    #[inline(always)]
    pub fn publish(self, traversal: &Traversal, which: Intersection, details: Details, addresses: Addresses) {
        let hit = match which {
            Intersection::Candidate => &traversal.candidate,
            Intersection::Committed => &traversal.committed,
        };
        let set = |field, word| self.set(Field::Hit(which, field), word);
        let set_all = |field: fn(u8) -> HitField, numbers: &[f32]| {
            numbers.iter().enumerate().for_each(|(index, number)| set(field(index as u8), number.to_bits()));
        };
        set(HitField::Type, hit.hit_type);
        set(HitField::T, hit.t.to_bits());
        set_all(HitField::Weight, &hit.weights);
        set(HitField::Kind, hit.kind);
        set(HitField::IsOpaque, hit.is_opaque);
        set(HitField::Primitive, hit.primitive);
        set(HitField::Geometry, hit.geometry);
        set(HitField::RecordOffset, hit.record_offset);
        if details == Details::default() {
            return;
        }
        // A miss reads zeros, rather than what an earlier ray left.
        let instance = if hit.exists() { traversal.instance_of(hit, addresses) } else { super::Bytes::EMPTY };
        let to_object = || instance.read::<Matrix>(offset_of!(Entrance, to_object));
        if details.has(Details::INSTANCE) {
            set(
                HitField::CustomIndex,
                instance.read::<u32>(offset_of!(Entrance, custom_index_and_mask)) & 0xff_ffff,
            );
            set(HitField::InstanceId, instance.read(offset_of!(Instance, index)));
        }
        if details.has(Details::OBJECT_RAY) {
            set_all(HitField::ObjectOrigin, &transform_point(&to_object(), traversal.ray.origin));
            set_all(HitField::ObjectDirection, &transform_vector(&to_object(), traversal.ray.direction));
        }
        if details.has(Details::TO_WORLD) {
            set_all(
                HitField::ToWorld,
                instance.read::<Matrix>(offset_of!(Instance, to_world)).as_flattened(),
            );
        }
        if details.has(Details::TO_OBJECT) {
            set_all(HitField::ToObject, to_object().as_flattened());
        }
        if details.has(Details::VERTICES) {
            let structure =
                if hit.is_triangle() { instance.read(offset_of!(Entrance, structure)) } else { 0 };
            let leaf = addresses.bytes(structure).skip(Kind::Triangles.offset_of(hit.leaf.first()));
            for row in 0..COORDINATE_ROWS {
                set(
                    HitField::Vertices(row as u8),
                    leaf.read(triangle_word(hit.leaf.count(), row, hit.slot as usize)),
                );
            }
        }
    }
}
