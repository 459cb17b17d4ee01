//! The passes between a shader as it was written and a function that maps directly to machine code.

mod buffers;
mod dead_code;
mod expand;
mod fences;
mod frame_locals;
mod hoist;
mod local_usage;
mod lower_memory;
mod merge_loads;
mod pin_loads;
mod predicate;
mod promote_locals;
mod quad_subgroups;
mod shapes;
mod split_loads;
mod split_quads;
mod stale_lanes;
mod unroll;

pub use buffers::resolve_buffers;
pub use merge_loads::run as merge_loads;
pub use pin_loads::run as pin_loads;
pub use quad_subgroups::confine_to_quads;
pub use shapes::Shapes;
pub use split_loads::run as split_loads;

use super::ir::{Builder, Copier, Function};

/// How many levels of nested loops may be unrolled.
const UNROLL_ROUNDS: usize = 3;
/// Locals that are left after these go to the frame.
const PROMOTION_ROUNDS: usize = 3;

/// Applies the passes that depend on neither the lane count nor the state. Intrinsics stay.
pub fn optimize(function: Function) -> Function {
    let mut function = tidy(function);
    for _ in 0..UNROLL_ROUNDS {
        let Some(unrolled) = unroll::run(&function) else { break };
        function = tidy(unrolled);
    }
    function
}

/// What a code generator can do that the passes would otherwise spell out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub half_floats: bool,
    pub fused_doubles: bool,
    pub look_ups: bool,
    pub prefetches: bool,
    /// Of words at one base, and of adjacent bytes or shorts.
    pub masked_stores: bool,
    /// Whether a word for each lane loads faster than something narrower.
    pub word_gathers: bool,
    /// Whether every load acquires, and every store releases.
    pub ordered_accesses: bool,
}

/// A function with only uniform branches, no locals, and no bounded memory access.
pub struct Lowered {
    pub function: Function,
    pub shapes: Shapes,
    /// How much of the frame holds arrays.
    pub frame_bytes: usize,
}

/// Applies every pass to a function that has no intrinsics.
pub fn lower(function: Function, features: Features) -> Lowered {
    function.check_after("building a program");
    // What the later passes do depends on the lane count, and so on the CPU. It must not change what is fused.
    let settled = Function { is_settled: true, ..optimize(function) };
    let settled = if features.ordered_accesses { fences::drop_implied(settled) } else { settled };
    let (mut function, frame_bytes) = frame_locals::run(expand::run(settled, features));
    let mut shapes = Shapes::of(&function);
    if shapes.has_divergence() {
        function = tidy(predicate::run(&function, &shapes));
        shapes = Shapes::of(&function);
    }
    if let Some(split) = split_quads::run(&function, &shapes) {
        function = split;
        dead_code::run(&mut function);
        shapes = Shapes::of(&function);
    }
    let mut function = lower_memory::run(&function, &shapes, features);
    dead_code::run(&mut function);
    let shapes = Shapes::of(&function);
    hoist::run(&mut function, &shapes);
    function.check_after("hoist");
    Lowered { function, shapes, frame_bytes }
}

fn tidy(mut function: Function) -> Function {
    // Promoting one local can make the indices into another constant.
    for _ in 0..PROMOTION_ROUNDS {
        let Some(promoted) = promote_locals::run(&function) else { break };
        function = promoted;
    }
    dead_code::run(&mut function);
    function
}

/// The function that `rewrite` builds from `source`, in the pass of this name.
fn rebuild(pass: &str, source: &Function, rewrite: impl FnOnce(Copier)) -> Function {
    let builder = Builder::for_copy_of(source);
    rewrite(Copier::new(&builder, source));
    let function = builder.finish();
    function.check_after(pass);
    function
}
