//! The depth bounds, stencil and depth tests of one sample.

use ash::vk;

use super::compare::compare;
use super::{QuadRows, texel};
use crate::format::{Format, Numeric};
use crate::shader::ir::{Builder, Value};

const STENCIL_MAX: u32 = 0xff;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DepthKey {
    /// Of the depth plane.
    pub format: Format,
    pub compare: vk::CompareOp,
    pub write: bool,
    pub bounds: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StencilOps {
    pub fail: vk::StencilOp,
    pub pass: vk::StencilOp,
    pub depth_fail: vk::StencilOp,
    pub compare: vk::CompareOp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StencilKey {
    pub front: StencilOps,
    pub back: StencilOps,
    pub write: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DepthStencilKey {
    pub depth: Option<DepthKey>,
    pub stencil: Option<StencilKey>,
}

pub struct DepthStencilArgs<'a> {
    pub covered: Value,
    /// An `F32`, already clamped.
    pub depth: Value,
    pub depth_rows: QuadRows<'a>,
    pub stencil_rows: QuadRows<'a>,
    /// A uniform `Bool`.
    pub front_facing: Value,
    /// This and the masks are those of the facing side.
    pub reference: Value,
    pub compare_mask: Value,
    pub write_mask: Value,
    pub bounds: [Value; 2],
}

/// Runs the tests and their writes, and gives the covered lanes that pass.
pub fn test(b: &Builder, key: &DepthStencilKey, args: &DepthStencilArgs) -> Value {
    let Some(depth) = key.depth else {
        return test_stencil(b, key.stencil, args, args.covered, b.value(true));
    };
    let channel = depth.format.info().depth.expect("a depth plane has depth");
    let bytes = depth.format.bytes() as u8;
    let is_unorm = channel.numeric == Numeric::Unorm;
    let as_stored = |value| if is_unorm { texel::encode_unorm(b, channel.bits, value) } else { value };

    let words = args.depth_rows.load(b, bytes);
    let stored = if is_unorm { texel::field(b, channel, &words) } else { b.as_float(words[0]) };
    let mut covered = args.covered;
    if depth.bounds {
        // A unorm depth lies between 0 and 1, but with an unrestricted range its bounds need not.
        let [low, high] = args.bounds.map(|bound| match is_unorm {
            true => b.round_to_int(b.mul(b.clamp(bound, -1.0, 2.0), texel::all_ones(channel.bits))),
            false => bound,
        });
        covered = b.and(covered, b.and(b.le(low, stored), b.le(stored, high)));
    }
    let incoming = as_stored(args.depth);
    let passed = test_stencil(b, key.stencil, args, covered, compare(b, depth.compare, incoming, stored));
    if depth.write {
        args.depth_rows.store(b, bytes, &[b.select(passed, b.as_int(incoming), words[0])]);
    }
    passed
}

/// Gives the covered lanes that pass both tests.
fn test_stencil(
    b: &Builder,
    key: Option<StencilKey>,
    args: &DepthStencilArgs,
    covered: Value,
    depth_passed: Value,
) -> Value {
    let Some(key) = key else { return b.and(covered, depth_passed) };
    let stored = args.stencil_rows.load(b, 1)[0];
    let reference = b.and(args.reference, STENCIL_MAX);
    let test_face = |ops: StencilOps| {
        let passed =
            compare(b, ops.compare, b.and(reference, args.compare_mask), b.and(stored, args.compare_mask));
        let [on_fail, on_pass, on_depth_fail] =
            [ops.fail, ops.pass, ops.depth_fail].map(|op| apply(b, op, stored, reference));
        [passed, b.select(passed, b.select(depth_passed, on_pass, on_depth_fail), on_fail)][..].into()
    };
    let outcome = if key.front == key.back {
        test_face(key.front)
    } else {
        b.choose(args.front_facing, || test_face(key.front), || test_face(key.back))
    };
    if key.write {
        let merged = b.xor(stored, b.and(b.xor(stored, outcome[1]), args.write_mask));
        args.stencil_rows.store(b, 1, &[b.select(covered, merged, stored)]);
    }
    b.and(covered, b.and(outcome[0], depth_passed))
}

fn apply(b: &Builder, op: vk::StencilOp, stored: Value, reference: Value) -> Value {
    match op {
        vk::StencilOp::ZERO => b.value(0),
        vk::StencilOp::REPLACE => reference,
        vk::StencilOp::INCREMENT_AND_CLAMP => b.min(b.add(stored, 1), STENCIL_MAX),
        vk::StencilOp::DECREMENT_AND_CLAMP => b.max(b.sub(stored, 1), 0),
        vk::StencilOp::INVERT => b.xor(stored, STENCIL_MAX),
        vk::StencilOp::INCREMENT_AND_WRAP => b.and(b.add(stored, 1), STENCIL_MAX),
        vk::StencilOp::DECREMENT_AND_WRAP => b.and(b.sub(stored, 1), STENCIL_MAX),
        _ => stored,
    }
}
