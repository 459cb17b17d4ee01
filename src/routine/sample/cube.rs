//! The faces of a cube map, and the seams between them.

use crate::shader::ir::{Builder, Type, Value};
use crate::shader::math::with_sign_of;

const SIGN: u32 = 1 << 31;

/// The face that a direction points at.
#[derive(Clone, Copy)]
pub struct Face {
    direction: [Value; 3],
    /// Z wins over Y, and Y over X, which is the major axis where neither of these holds.
    is_z: Value,
    y_beats_x: Value,
    /// The sign bit of the major axis.
    sign: Value,
}

fn flip(b: &Builder, value: Value, sign: Value) -> Value {
    b.as_float(b.xor(b.as_int(value), sign))
}

/// Keeps the nearest texel of a coordinate on the face.
pub fn keep_on_face(b: &Builder, coordinate: Value) -> Value {
    b.clamp(coordinate, 0.0, 1f32.next_down())
}

impl Face {
    pub fn select(b: &Builder, direction: [Value; 3]) -> Self {
        let [x, y, z] = direction.map(|value| b.abs(value));
        let (is_z, y_beats_x) = (b.ge(z, b.max(x, y)), b.ge(y, x));
        let major = b.select(is_z, direction[2], b.select(y_beats_x, direction[1], direction[0]));
        Self { direction, is_z, y_beats_x, sign: b.and(b.as_int(major), SIGN) }
    }

    fn by_axis(&self, b: &Builder, [x, y, z]: [Value; 3]) -> Value {
        b.select(self.is_z, z, b.select(self.y_beats_x, y, x))
    }

    pub fn index(&self, b: &Builder) -> Value {
        b.add(self.by_axis(b, [0, 2, 4].map(|index| b.value(index))), b.ushr(self.sign, 31))
    }

    /// A vector's parts along the face's s and t, and out through it.
    fn onto_face(&self, b: &Builder, [x, y, z]: [Value; 3]) -> [Value; 3] {
        let signed = |value| flip(b, value, self.sign);
        let s = self.by_axis(b, [b.neg(signed(z)), x, signed(x)]);
        let t = self.by_axis(b, [b.neg(y), signed(z), b.neg(y)]);
        [s, t, signed(self.by_axis(b, [x, y, z]))]
    }

    /// The inverse of `onto_face`.
    fn off_face(&self, b: &Builder, [s, t, out]: [Value; 3]) -> [Value; 3] {
        let (signed, out) = (|value| flip(b, value, self.sign), with_sign_of(b, out, b.as_float(self.sign)));
        let x = self.by_axis(b, [out, s, signed(s)]);
        let y = self.by_axis(b, [b.neg(t), out, b.neg(t)]);
        [x, y, self.by_axis(b, [b.neg(signed(s)), signed(t), out])]
    }

    pub fn coords(&self, b: &Builder) -> [Value; 2] {
        let [s, t, out] = self.onto_face(b, self.direction);
        [s, t].map(|value| keep_on_face(b, b.fma(value, b.div(0.5, out), 0.5)))
    }

    /// How `coords` change with the direction.
    pub fn gradient(&self, b: &Builder, change: [Value; 3]) -> [Value; 2] {
        let (position, change) = (self.onto_face(b, self.direction), self.onto_face(b, change));
        let scale = b.div(0.5, position[2]);
        let receding = b.mul(b.mul(change[2], -2.0), scale);
        [0, 1].map(|axis| b.mul(b.fma(position[axis], receding, change[axis]), scale))
    }

    /// The x, y and face of a texel that may lie one step past this face's edge. Past a corner it is one of the
    /// three texels that meet there.
    pub fn cross_seam(&self, b: &Builder, texel: [Value; 2], size: Value) -> [Value; 3] {
        // In half texels from the centre, a step past the edge is farther out than the face itself.
        let last = b.sub(size, 1.0);
        let [s, t] = texel.map(|index| b.sub(b.convert(b.shl(index, 1), Type::F32), last));
        let face = Self::select(b, self.off_face(b, [s, t, size]));
        let [s, t, _] = face.onto_face(b, face.direction);
        let [x, y] = [s, t].map(|value| b.shr(b.convert(b.add(value, last), Type::I32), 1));
        [x, y, face.index(b)]
    }
}
