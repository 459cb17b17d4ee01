//! How many quads of a primitive a fragment function shades at a time, and the loop that hands them out.

use std::mem::offset_of;

use super::FragmentKey;
use super::args::FragmentArgs;
use super::coarse::Coarse;
use super::quad::{QuadCode, Quads};
use crate::jit::Tier;
use crate::raster::{Binned, Interpolants, Quad, Run};
use crate::shader::ir::{Builder, Type, Value};

/// With this many pixels in a primitive's bounds, four quads in one register are quicker than two,
const MEDIUM_PRIMITIVE: u64 = 24;
/// and with this many, most of its quads come in strips.
const LARGE_PRIMITIVE: u64 = 256;

/// All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Packing {
    quads: u32,
    /// Whether the quads of a step usually lie side by side, so that a test for that pays.
    pub expects_strips: bool,
}

impl Default for Packing {
    fn default() -> Self {
        Self { quads: 1, expects_strips: false }
    }
}

impl Packing {
    /// For the hot tier.
    pub fn choose(key: &FragmentKey, binned: Binned) -> Self {
        // Most coarse fragments have about four pixels.
        let fragments = if key.has_rates { binned.pixels / 4 } else { binned.pixels };
        let has_pixels = |pixels| fragments >= pixels * binned.primitives;
        let quads = match Tier::Hot.register_lanes() {
            lanes if lanes < 8 || key.representative_test => return Self::default(),
            16 if has_pixels(MEDIUM_PRIMITIVE) => 4,
            _ => 2,
        };
        Self { quads, expects_strips: !key.has_rates && has_pixels(LARGE_PRIMITIVE) }
    }

    pub fn lanes(self) -> u32 {
        4 * self.quads
    }
}

/// Two loops, so that the optimiser hoists all that depends only on the primitive. `locate` takes the addresses of the
/// quads and of their primitive. Its last quad fills the lanes that are left over.
pub(super) fn for_each_step<'a>(
    b: &Builder,
    key: &FragmentKey,
    args: Value,
    locate: impl Fn(Quads, Value) -> QuadCode<'a>,
    build: impl FnOnce(QuadCode<'a>),
) {
    let pointer = |offset: usize| b.field(Type::I64, args, offset);
    let (quads, step) =
        (pointer(offset_of!(FragmentArgs, list.quads)), b.lanes() as usize / 4 * size_of::<Quad>());
    let (next_quad, next_primitive) =
        (b.variable(quads), b.variable(pointer(offset_of!(FragmentArgs, list.primitives))));
    b.repeat(|exit| {
        let (start, entry) = (b.get(next_quad), b.get(next_primitive));
        b.jump_if(b.ule(pointer(offset_of!(FragmentArgs, list.quads_end)), start), exit);
        let (primitive, quads_end, entry_bytes) = if key.groups_quads() {
            (
                b.field(Type::I64, entry, offset_of!(Run, primitive)),
                offset_of!(Run, quads_end),
                size_of::<Run>(),
            )
        } else {
            (entry, offset_of!(Interpolants, quads_end), size_of::<Interpolants>())
        };
        let coarse = key.has_rates.then(|| Coarse::of_run(b, entry));
        let to_coverage = key.groups_quads().then(|| pointer(offset_of!(FragmentArgs, list.to_coverage)));
        let count = b.field(Type::I32, entry, quads_end);
        let end = b.offset_address(quads, b.mul(count, size_of::<Quad>()));
        let last = b.sub(end, size_of::<Quad>());
        let at = |first| QuadCode { coarse, ..locate(Quads { first, last, to_coverage }, primitive) };
        let weights_at = |first| {
            let quad = at(first);
            quad.perspective_weights(quad.usual_offset())
        };
        // Working one step ahead takes the division off the path to the texels.
        let weights = weights_at(start).map(|weight| b.variable(weight));
        b.for_range(start, end, step, |first| {
            let centre_weights = Some(weights.map(|weight| b.get(weight)));
            weights
                .into_iter()
                .zip(weights_at(b.add(first, step)))
                .for_each(|(weight, next)| b.set(weight, next));
            build(QuadCode { centre_weights, ..at(first) });
        });
        b.set(next_quad, end);
        b.set(next_primitive, b.add(entry, entry_bytes));
    });
}
