//! Makes a fragment shader independent of how many quads run side by side.
//!
//! Its subgroup is one quad, so what the reader emitted for a function of four lanes is confined to each quad here.

use super::stale_lanes;
use crate::shader::ir::{Builder, Function, Op, Value};
use smallvec::smallvec;

/// The result can be spliced into a function of any lane count.
pub fn confine_to_quads(function: &Function) -> Function {
    assert_eq!(function.lanes, 4, "a fragment shader is read as one quad");
    // With the most lanes, no bound on the lane index is assumed that another width would break.
    let builder = Builder::new(32);
    let b = &builder;
    let whole_quad = |x| b.quad_swizzle(x, [0; 4]);
    let ballot = |condition| b.and(b.ushr(b.ballot(condition), whole_quad(b.lane_index())), 0xf);
    let shuffle = |x: Value, lane| {
        b.emit_one(Op::Shuffle, &[x, b.or(whole_quad(b.lane_index()), b.and(lane, 3))], b.type_of(x))
    };
    b.splice(function, &mut |op, args| {
        Some(smallvec![match op {
            Op::Ramp(stride) => b.mul(b.and(b.lane_index(), 3), stride),
            Op::Ballot => ballot(args[0]),
            Op::Any => b.ne(ballot(args[0]), 0),
            Op::All => b.eq(ballot(args[0]), 0xf),
            Op::Shuffle => shuffle(args[0], args[1]),
            Op::ReadLane => match b.constant_bits(args[1]) {
                Some(lane) => b.quad_swizzle(args[0], [lane as u8 % 4; 4]),
                None => whole_quad(shuffle(args[0], args[1])),
            },
            _ => return None,
        }])
    });
    let confined = builder.finish();
    confined.check_after("quad_subgroups");
    stale_lanes::run(confined)
}
