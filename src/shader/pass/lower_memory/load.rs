//! Loads: one scalar, whole vectors behind one bounds check, or a branchless gather.

use super::{Place, unbounded};
use crate::shader::ir::{Access, Op, Type, Value, Values};
use smallvec::smallvec;

impl Place<'_> {
    pub(super) fn load(&self, access: Access) -> Values {
        match self.stride {
            None => self.gather(access),
            Some(0) => self.load_once(access),
            Some(stride) => {
                let usual = || self.load_unchecked(access, &|plain| Op::LoadLinear(plain, stride));
                self.b.usually(self.holds_lanes(access, stride), usual, || self.scattered().gather(access))
            }
        }
    }

    pub(super) fn load_unchecked(&self, access: Access, op: &dyn Fn(Access) -> Op) -> Values {
        // One whole vector is the quickest way to three words, and what follows a bounded range is readable.
        let count =
            if access.bounded && (access.element_bytes, access.count) == (4, 3) { 4 } else { access.count };
        let can_permute =
            self.stride.is_none() && access.is_clustered && self.has_one_base && self.features.look_ups;
        if can_permute && matches!((access.element_bytes, access.count), (4, 1 | 2) | (1 | 2, 1)) {
            return self.load_clustered(access);
        }
        let may_read_on = self.stride.is_none() && self.features.word_gathers && access.bounded;
        if access.element_bytes < 4 && (may_read_on || access.bytes().is_multiple_of(4)) {
            return self.load_as_words(access, op);
        }
        let types = &[access.element_type(); 16][..count.into()];
        let mut elements = self.b.emit(op(Access { count, ..unbounded(access) }), &self.operands(), types);
        elements.truncate(access.count.into());
        elements
    }

    /// Two rows of pixels, or lanes that agree, lie within 64 bytes of the first or the last of 16 lanes. Permuting
    /// those bytes is several times quicker than a gather.
    fn load_clustered(&self, access: Access) -> Values {
        let (b, [address, offsets]) = (self.b, self.operands());
        let room = 64 - access.bytes();
        let window_starts = |ends: [u32; 2]| {
            let [first, last] = ends.map(|lane| b.read_lane(offsets, lane));
            [first, b.sub(last, b.umin(b.and(last, !3), room))]
        };
        let starts: Values = b.span_ends().flat_map(window_starts).collect();
        let distances: Values = starts.iter().map(|&start| b.sub(offsets, start)).collect();
        let of_own_window = |values: &[Value]| {
            let nearer = |later, (&value, &distance)| b.select(b.ule(distance, room), value, later);
            values.iter().zip(&distances).rev().skip(1).fold(values[values.len() - 1], nearer)
        };
        let distance = of_own_window(&distances);
        let permute = || {
            let word = |index: u8| {
                let place = b.add(b.ushr(distance, 2), u32::from(index));
                let look_up = |&start| b.look_up(access.memory, b.offset_address(address, start), place);
                of_own_window(&starts.iter().map(look_up).collect::<Values>())
            };
            match u32::from(access.element_bytes) {
                4 => (0..access.count).map(word).collect(),
                bytes => smallvec![b.and(b.ushr(word(0), b.shl(distance, 3)), (1_u32 << (8 * bytes)) - 1)],
            }
        };
        let is_aligned = b.eq(b.and(distance, u32::from(access.element_bytes) - 1), 0);
        let is_within = b.and(b.ule(distance, room), is_aligned);
        b.choose(b.all(is_within), permute, || {
            self.load_unchecked(Access { is_clustered: false, ..access }, &Op::Load)
        })
    }

    /// Bytes or shorts that fill words, or that lie in a bounded range. What follows one is readable.
    fn load_as_words(&self, access: Access, op: &dyn Fn(Access) -> Op) -> Values {
        let (b, bits) = (self.b, 8 * u32::from(access.element_bytes));
        let whole = Access::words(access.bytes().div_ceil(4) as u8, access.memory);
        let words = self.load_unchecked(whole, op);
        let element = |index: u32| {
            b.and(b.ushr(words[(index * bits / 32) as usize], index * bits % 32), (1_u32 << bits) - 1)
        };
        (0..access.count.into()).map(element).collect()
    }

    fn load_once(&self, access: Access) -> Values {
        let single = Access { count: 1, ..unbounded(access) };
        let element = |index| {
            let [address, offset] = self.element(access, index, Op::Zeros);
            self.b.load(single, address, offset, None)[0]
        };
        (0..access.count.into()).map(element).collect()
    }

    fn gather(&self, access: Access) -> Values {
        let b = self.b;
        let Some(size) = self.size.filter(|_| b.constant_bits(self.holds(access.bytes())) != Some(1)) else {
            return self.load_unchecked(access, &Op::Load);
        };
        // A lane whose first element is out of bounds reads at the start, as nothing need follow the end.
        let first = u32::from(access.element_bytes);
        let address = b.select(b.ult(size, first), b.emit_one(Op::Zeros, &[], Type::I64), self.address);
        let clamped = Self { address, offset: b.select(self.holds(first), self.offset, 0), ..*self };
        let elements = clamped.load_unchecked(access, &Op::Load).into_iter().zip(1..);
        elements
            .map(|(element, end)| b.select(self.holds(end * u32::from(access.element_bytes)), element, 0))
            .collect()
    }
}
