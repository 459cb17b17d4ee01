//! The quads that generated code is shading: their positions, their primitive and their samples.

use std::mem::offset_of;

use super::FragmentKey;
use super::args::{FragmentConstants, Target, TileContext};
use super::coarse::Coarse;
use super::coverage::Coverage;
use crate::raster::{Interpolants, Quad, plane};
use crate::shader::ir::{Builder, Memory, Type, Value, Values};

/// A position within the fragment, in pixels.
pub(super) type Offset = [Value; 2];

/// The [`Quad`] of each four lanes: those from the address `first` on, with `last` repeated in the lanes that are left
/// over. Of several that are the same, only the last covers anything: it is also stored last.
#[derive(Clone, Copy)]
pub(super) struct Quads {
    pub first: Value,
    pub last: Value,
    /// In a list of fragments, the bytes from each to its coverage.
    pub to_coverage: Option<Value>,
}

#[derive(Clone, Copy)]
pub(super) struct QuadCode<'a> {
    pub b: &'a Builder,
    pub key: &'a FragmentKey,
    pub tile: Value,
    pub constants: Value,
    pub quads: Quads,
    /// A uniform `Bool`: whether they are known to lie side by side.
    pub is_strip: Value,
    /// The address of their [`Interpolants`].
    pub primitive: Value,
    /// With sample shading, the one sample at hand.
    pub sample: Option<Value>,
    /// Present if each lane is a coarse fragment, whose size is read at run time.
    pub coarse: Option<Coarse>,
    /// Present if the lanes are instead 2x2 pixels of a quad of coarse fragments: their offset from its corner.
    pub part: Option<[Value; 2]>,
    /// The perspective weights at [`Self::usual_offset`], where the loop already has them.
    pub centre_weights: Option<[Value; 2]>,
}

impl<'a> QuadCode<'a> {
    fn quad_count(&self) -> usize {
        self.b.lanes() as usize / 4
    }

    fn quad_addresses(&self) -> Values {
        let (b, Quads { first, last, .. }) = (self.b, self.quads);
        let following =
            (1..self.quad_count()).map(|index| b.umin(b.add(first, index * size_of::<Quad>()), last));
        std::iter::once(first).chain(following).collect()
    }

    /// Four quads are a table of 16 words, which one instruction deals to the lanes. These are the first word of each
    /// lane's place in it, and that of the last quad.
    fn places_in_table(&self) -> Option<[Value; 2]> {
        const _: () = assert!(size_of::<Quad>() == 16);
        let (b, Quads { first, last, .. }) = (self.b, self.quads);
        let bytes_left = || b.uconvert(b.sub(last, first), Type::I32);
        (self.quad_count() == 4).then(|| [b.and(b.lane_index(), 12), b.ushr(bytes_left(), 2)])
    }

    /// A word of each lane's [`Quad`].
    fn quad_field(&self, offset: usize) -> Value {
        let b = self.b;
        match self.places_in_table() {
            Some([own, last]) => {
                b.look_up(Memory::Constant, b.add(self.quads.first, offset), b.umin(own, last))
            }
            None => b.field(Type::I32, b.join_quads(&self.quad_addresses()), offset),
        }
    }

    /// The coverage that the rasterizer found.
    pub fn rasterized(&self) -> Coverage<'a> {
        let (b, offset) = (self.b, offset_of!(Quad, coverage));
        if let Some(to_coverage) = self.quads.to_coverage {
            let quads = self.quad_addresses();
            let kept = |(index, &quad): (usize, &Value)| {
                quads.get(index + 1).map_or(b.value(-1), |&next| b.select(b.eq(quad, next), 0, -1))
            };
            let words = b.add(b.join_quads(&quads), to_coverage);
            let masks = b.load_quad(4, [words, b.add(words, 8)])[0];
            let kept = b.join_quads(&quads.iter().enumerate().map(kept).collect::<Values>());
            return Coverage::of_fragments(b, self.key.samples, b.and(masks, kept));
        }
        if let Some([own, last]) = self.places_in_table() {
            let is_unrepeated = b.le(b.and(b.add(own, 4), 12), last);
            return Coverage::of_lanes(b, self.key.samples, self.quad_field(offset))
                .only_lanes(is_unrepeated);
        }
        let quads = self.quad_addresses();
        let coverage = |(index, &quad): (usize, &Value)| {
            let is_repeated = quads.get(index + 1).map_or(b.value(false), |&next| b.eq(quad, next));
            b.select(is_repeated, 0, b.field(Type::I32, quad, offset))
        };
        Coverage::of_quads(b, self.key.samples, &quads.iter().enumerate().map(coverage).collect::<Values>())
    }

    pub fn is_fully_covered(&self) -> Value {
        let (b, pixels) = (self.b, self.quad_field(offset_of!(Quad, fully_covered)));
        if self.key.groups_quads() {
            return b.eq(b.and(b.ushr(pixels, b.shl(b.and(b.lane_index(), 3), 3)), 0xff), self.area());
        }
        b.ne(b.and(pixels, b.shl(1, b.and(b.lane_index(), 3))), 0)
    }

    pub fn primitive_float(&self, offset: usize) -> Value {
        self.b.field(Type::F32, self.primitive, offset)
    }

    pub fn constant_float(&self, offset: usize) -> Value {
        self.b.field(Type::F32, self.constants, offset)
    }

    pub fn front_facing(&self) -> Value {
        self.b.field(Type::I32, self.primitive, offset_of!(Interpolants, front_facing))
    }

    fn corner(&self) -> [Value; 2] {
        let corner = [offset_of!(Quad, x), offset_of!(Quad, y)].map(|offset| self.quad_field(offset));
        self.part.map_or(corner, |part| [0, 1].map(|axis| self.b.add(corner[axis], part[axis])))
    }

    /// In pixels from the quad's corner.
    pub fn lane_position(&self) -> [Value; 2] {
        let (b, lane) = (self.b, self.b.lane_index());
        let position = [b.and(lane, 1), b.and(b.ushr(lane, 1), 1)];
        self.coarse
            .map_or(position, |coarse| [0, 1].map(|axis| b.shl(position[axis], coarse.size_log2[axis])))
    }

    /// The x and y of the fragment's top left pixel.
    pub fn pixel(&self) -> [Value; 2] {
        let (corner, lane) = (self.corner(), self.lane_position());
        [0, 1].map(|axis| self.b.add(corner[axis], lane[axis]))
    }

    pub fn position(&self, offset: Offset) -> [Value; 2] {
        let pixel = self.pixel();
        [0, 1].map(|axis| self.b.add(self.b.convert(pixel[axis], Type::F32), offset[axis]))
    }

    pub fn centre(&self) -> Offset {
        let half = |side| self.b.mul(self.b.convert(self.b.shl(1, side), Type::F32), 0.5);
        self.coarse.map_or([self.b.value(0.5); 2], |coarse| coarse.size_log2.map(half))
    }

    /// Where inputs are evaluated unless the function runs for each sample.
    pub fn usual_offset(&self) -> Offset {
        self.coarse.map_or_else(|| self.centre(), |coarse| coarse.position)
    }

    /// `sample` may be any number, in any lane.
    pub fn sample_offset(&self, sample: Value) -> Offset {
        let b = self.b;
        let place = b.mul(b.and(sample, self.key.samples - 1), size_of::<[f32; 2]>());
        [0, 4].map(|axis| {
            b.field(
                Type::F32,
                self.constants,
                b.add(place, offset_of!(FragmentConstants, sample_positions) + axis),
            )
        })
    }

    /// Where inputs are evaluated unless they ask otherwise.
    pub fn shading_offset(&self) -> Offset {
        let sample = self.sample.or(self.key.at_only_sample.then(|| self.b.value(0)));
        sample.map_or(self.usual_offset(), |sample| self.sample_offset(sample))
    }

    /// Exact, so that every function finds the same depth for a primitive.
    pub fn distance_from_origin(&self, offset: Offset) -> [Value; 2] {
        let origin = |axis: usize| self.primitive_float(offset_of!(Interpolants, planes.origin) + 4 * axis);
        self.b.with_exact(true, || {
            let (b, corner, lane) = (self.b, self.corner(), self.lane_position());
            [0, 1].map(|axis| {
                let within_quad = b.add(b.convert(lane[axis], Type::F32), offset[axis]);
                b.add(b.convert(corner[axis], Type::F32), b.sub(within_quad, origin(axis)))
            })
        })
    }

    pub fn plane(&self, plane: usize, offset: Offset) -> Value {
        let [x, y] = self.distance_from_origin(offset);
        let term = |field: usize| self.primitive_float(field + 4 * plane);
        let along_x = self.b.fma(
            x,
            term(offset_of!(Interpolants, planes.per_x)),
            term(offset_of!(Interpolants, planes.at_origin)),
        );
        self.b.fma(y, term(offset_of!(Interpolants, planes.per_y)), along_x)
    }

    /// Of the second and third vertex. Exact, so that they fuse with nothing, whichever way they are found.
    pub fn perspective_weights(&self, offset: Offset) -> [Value; 2] {
        self.centre_weights.filter(|_| offset == self.usual_offset()).unwrap_or_else(|| {
            let w = self.b.div(1.0, self.plane(plane::INVERSE_W, offset));
            let planes = [0, 1].map(|vertex| self.plane(plane::WEIGHTS + vertex, offset));
            self.b.with_exact(true, || planes.map(|plane| self.b.mul(plane, w)))
        })
    }

    pub fn depth(&self, offset: Offset) -> Value {
        self.plane(plane::DEPTH, offset)
    }

    pub fn clamp_depth(&self, depth: Value) -> Value {
        let [low, high] = [0, 4].map(|end| self.primitive_float(offset_of!(Interpolants, depth_range) + end));
        self.b.clamp(depth, low, high)
    }

    /// Emits `build` for each sample that this invocation stands for.
    pub fn for_each_sample(&self, mut build: impl FnMut(Value)) {
        /// More copies than this cost more to compile than they save.
        const MAX_UNROLLED: u32 = 4;
        match (self.sample, self.key.samples) {
            (Some(sample), _) => build(sample),
            (None, count @ ..=MAX_UNROLLED) => (0..count).for_each(|sample| build(self.b.value(sample))),
            (None, count) => self.b.for_range(0, self.b.value(count), 1, build),
        }
    }

    /// What is left of `coverage` in those lanes, for each sample, that `test` picks.
    pub fn coverage_where(
        &self,
        coverage: Coverage<'a>,
        mut test: impl FnMut(Value) -> Value,
    ) -> Coverage<'a> {
        let b = self.b;
        let picked = b.variable(coverage.cleared().value());
        self.for_each_sample(|sample| {
            let lanes = test(sample);
            b.set(picked, coverage.with(b.get(picked)).adding(sample, lanes).value());
        });
        coverage.and(coverage.with(b.get(picked)))
    }

    pub fn lie_side_by_side(&self) -> Value {
        const _: () = assert!(offset_of!(Quad, y) == offset_of!(Quad, x) + 4);
        let (b, Quads { first, last, .. }) = (self.b, self.quads);
        let position =
            |index: usize| b.field(Type::I64, first, index * size_of::<Quad>() + offset_of!(Quad, x));
        let gap = |index: usize| b.xor(position(index), b.add(position(0), 2 * index));
        let gaps = (1..self.quad_count()).map(gap).fold(b.constant(Type::I64, 0), |all, gap| b.or(all, gap));
        let fill_the_lanes = b.ule(b.add(first, (self.quad_count() - 1) * size_of::<Quad>()), last);
        b.eq(b.select(fill_the_lanes, gaps, 1), 0)
    }

    /// Coarse quads may reach beyond the attachments. A part that does covers nothing, and moves to another of its quad.
    fn within_tile(&self, corner: [Value; 2]) -> [Value; 2] {
        let end =
            |at: usize| self.b.field(Type::I32, self.tile, offset_of!(TileContext, quad_range) + 4 * at);
        [0, 1].map(|axis| self.b.clamp(corner[axis], end(axis), end(2 + axis)))
    }

    /// For a sample, and whether the quads are a strip: the addresses of the two rows in a target, of each quad or of
    /// the strip's first.
    pub fn rows(&self, target: usize, texel_bytes: usize) -> impl Fn(Value, bool) -> [Value; 2] {
        let b = self.b;
        let field = move |ty, offset| {
            b.field(ty, self.tile, offset_of!(TileContext, targets) + target * size_of::<Target>() + offset)
        };
        let pitch = field(Type::I32, offset_of!(Target, row_pitch));
        let pixel = move |is_strip: bool| {
            let quad = if is_strip { self.quads.first } else { b.join_quads(&self.quad_addresses()) };
            let [x, y] = [offset_of!(Quad, x), offset_of!(Quad, y)].map(|at| b.field(Type::I32, quad, at));
            let [x, y] =
                self.part.map_or([x, y], |part| self.within_tile([b.add(x, part[0]), b.add(y, part[1])]));
            b.add(b.mul(y, pitch), b.mul(x, texel_bytes))
        };
        // Several samples share this, so it is worked out ahead of their branches.
        let shared = (self.key.samples > 1 && self.sample.is_none()).then(|| [false, true].map(pixel));
        move |sample, is_strip| {
            let pixel = shared.map_or_else(|| pixel(is_strip), |both| both[usize::from(is_strip)]);
            let plane = b.mul(sample, field(Type::I32, offset_of!(Target, sample_pitch)));
            let top = b.offset_address(field(Type::I64, offset_of!(Target, address)), plane);
            [top, b.offset_address(top, pitch)].map(|row| b.offset_address(row, pixel))
        }
    }
}
