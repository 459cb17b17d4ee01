//! Where the quads at hand lie in an attachment.

use crate::shader::ir::{Builder, Value, Values};

#[derive(Clone, Copy)]
pub struct QuadRows<'a> {
    /// A uniform `Bool`: whether the quads lie side by side, so that each of their two rows is one access.
    pub is_strip: Value,
    /// The addresses for `Op::LoadQuad`: uniform ones if it is told that they are a strip.
    pub addresses: &'a dyn Fn(bool) -> [Value; 2],
}

impl QuadRows<'_> {
    pub fn load(self, b: &Builder, texel_bytes: u8) -> Values {
        let load = |is_strip| b.load_quad(texel_bytes, (self.addresses)(is_strip));
        b.choose(self.is_strip, || load(true), || load(false))
    }

    pub fn store(self, b: &Builder, texel_bytes: u8, words: &[Value]) {
        b.branch(self.is_strip, |is_strip| b.store_quad(texel_bytes, (self.addresses)(is_strip), words));
    }
}
