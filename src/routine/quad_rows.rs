//! Where the quads at hand lie in an attachment.

use crate::shader::ir::{Access, Builder, Memory, Value, Values};

/// Texels of three words, which no quad operation moves.
const TRIPLE: Access = Access::words(3, Memory::Exclusive);
const TRIPLE_BYTES: u8 = 12;

#[derive(Clone, Copy)]
pub struct QuadRows<'a> {
    /// A uniform `Bool`: whether the quads lie side by side, so that each of their two rows is one access.
    pub is_strip: Value,
    /// The addresses for `Op::LoadQuad`: uniform ones if it is told that they are a strip.
    pub addresses: &'a dyn Fn(bool) -> [Value; 2],
}

impl QuadRows<'_> {
    pub fn can_move(texel_bytes: usize) -> bool {
        texel_bytes.is_power_of_two() || texel_bytes == usize::from(TRIPLE_BYTES)
    }

    pub fn load(self, b: &Builder, texel_bytes: u8) -> Values {
        if texel_bytes == TRIPLE_BYTES {
            let [address, offset] = self.place_of_triple(b);
            return b.load(TRIPLE, address, offset, None);
        }
        let load = |is_strip| b.load_quad(texel_bytes, (self.addresses)(is_strip));
        b.choose(self.is_strip, || load(true), || load(false))
    }

    pub fn store(self, b: &Builder, texel_bytes: u8, words: &[Value]) {
        b.branch(self.is_strip, |is_strip| b.store_quad(texel_bytes, (self.addresses)(is_strip), words));
    }

    /// As [`Self::store`], where the lanes that are not `covered` hold what was loaded.
    pub fn store_covered(self, b: &Builder, texel_bytes: u8, words: &[Value], covered: Value) {
        if texel_bytes != TRIPLE_BYTES {
            return self.store(b, texel_bytes, words);
        }
        let [address, offset] = self.place_of_triple(b);
        b.when(covered, || b.store(TRIPLE, address, offset, None, words));
    }

    fn place_of_triple(self, b: &Builder) -> [Value; 2] {
        let ([top, bottom], lane) = ((self.addresses)(false), b.lane_index());
        [b.select(b.eq(b.and(lane, 2), 0), top, bottom), b.mul(b.and(lane, 1), u32::from(TRIPLE_BYTES))]
    }
}
