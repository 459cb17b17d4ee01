//! The shape of lowered code, where it decides speed.

use crate::shader::ir::{Access, Builder, Memory, Type};
use crate::shader::pass;

fn assert_lowered(emit: impl FnOnce(&Builder), expected: &str) {
    let builder = Builder::new(8);
    emit(&builder);
    let text = pass::lower(builder.finish(), pass::Features::default()).function.to_string();
    assert!(text.trim() == expected.trim(), "lowered to:\n{text}");
}

#[test]
fn a_divergent_loop_keeps_its_counter_scalar_and_blends_only_its_result() {
    let emit = |b: &Builder| {
        let (x, steps) = (b.variable(b.convert(b.lane_index(), Type::F32)), b.variable(0));
        b.repeat(|exit| {
            b.jump_if(b.gt(b.get(x), 100.0), exit);
            b.set(x, b.add(b.mul(b.get(x), b.get(x)), b.sqrt(b.field(Type::F32, b.param(1), 0))));
            b.set(steps, b.add(b.get(steps), 1));
        });
        b.store_scalar(b.param(2), b.ramp(4), b.get(steps));
    };
    assert_lowered(emit, include_str!("snapshots/divergent_loop.txt"));
}

#[test]
fn a_linear_load_has_one_bounds_check_and_a_cold_gather() {
    let emit = |b: &Builder| {
        let [first, size] = [0, 4].map(|offset| b.field(Type::I32, b.param(1), offset));
        let access = Access { bounded: true, ..Access::words(1, Memory::Shared) };
        let word = b.load(access, b.param(3), b.mul(b.add(first, b.lane_index()), 4), Some(size));
        b.store_scalar(b.param(2), b.ramp(4), word[0]);
    };
    assert_lowered(emit, include_str!("snapshots/linear_load.txt"));
}

#[test]
fn unrolling_moves_an_array_to_registers() {
    let emit = |b: &Builder| {
        let (array, sum) = (b.new_local(3), b.variable(0));
        b.for_range(0, b.value(3), 1, |index| b.write_local(array, index, b.shl(b.lane_index(), index)));
        b.for_range(0, b.value(3), 1, |index| {
            b.set(sum, b.xor(b.get(sum), b.read_local(array, index, Type::I32)))
        });
        b.store_scalar(b.param(2), b.ramp(4), b.get(sum));
    };
    assert_lowered(emit, include_str!("snapshots/unrolled_array.txt"));
}
