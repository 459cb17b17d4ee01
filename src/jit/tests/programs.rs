//! Whole programs: control flow, locals, subgroups and barriers.

use super::program::{Emitter, Evaluator, INPUTS, STORED, VARIABLES, random_body};
use super::{LANE_COUNTS, build, levels, random_bits, run, targets};
use crate::config::clock_time;
use crate::shader::ir::{Memory, Op, Type};

/// The invocations are independent, so no barrier may change their results, wherever it stands.
#[test]
fn random_programs_match_one_lane_at_a_time() {
    let levels = levels();
    for seed in 0..1000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let body: Vec<_> = (0..3).flat_map(|_| random_body(rng, 1 + seed as u32 % 4, 0)).collect();
        let (lanes, subgroups) = (rng.choice(LANE_COUNTS).unwrap(), rng.u32(1..4));
        let code = build(lanes, levels[rng.usize(..levels.len())], |b| match subgroups {
            1 => Emitter::emit(b, b.lane_index(), &body),
            _ => b.subgroups(subgroups, |index| {
                Emitter::emit(b, b.add(b.mul(index, lanes), b.lane_index()), &body)
            }),
        });
        for _ in 0..4 {
            let inputs: Vec<_> = (0..INPUTS + 4).map(|_| random_bits(rng, Type::I32) as u32).collect();
            let mut records = vec![[0_u32; STORED + VARIABLES]; (lanes * subgroups) as usize];
            run(&code, &inputs, &mut records);
            for (invocation, record) in (0..).zip(records) {
                let variables = std::array::from_fn(|index| inputs[index]);
                let mut expected =
                    Evaluator { invocation, inputs: &inputs[..INPUTS], variables, ..Default::default() };
                expected.body(&body, 0).unwrap();
                let expected = [&expected.stored[..], &expected.variables].concat();
                assert_eq!(record[..], expected, "seed {seed}, invocation {invocation}: {body:?}");
            }
        }
    }
}

#[test]
fn no_subgroup_passes_a_barrier_before_all_have_reached_it() {
    for (lanes, level) in targets() {
        // A running sum over 64 words, in six steps that each read a neighbour's word of the step before.
        let code = build(lanes, level, |b| {
            b.subgroups(64 / lanes, |subgroup| {
                let index = b.add(b.mul(subgroup, lanes), b.lane_index());
                let word = |index| b.load_scalar(Type::I32, Memory::Shared, b.param(2), b.mul(index, 4));
                b.for_range(0, b.value(6), 1, |step| {
                    let earlier = b.sub(index, b.shl(1, step));
                    let sum = b.add(word(index), b.select(b.lt(earlier, 0), 0, word(b.max(earlier, 0))));
                    b.emit(Op::Barrier, &[], &[]);
                    b.store_scalar(b.param(2), b.mul(index, 4), sum);
                    b.emit(Op::Barrier, &[], &[]);
                });
            });
        });
        let mut words: Vec<u32> = (0..64).collect();
        run(&code, &[0], &mut words);
        assert_eq!(words, (0..64).map(|n| n * (n + 1) / 2).collect::<Vec<_>>());
    }
}

#[test]
fn active_lanes_reconverge_after_branches_and_loops() {
    for level in levels() {
        let code = build(8, level, |b| {
            let record = |index: u32| b.store_scalar(b.param(2), 4 * index, b.ballot(b.active()));
            b.block(|exit| {
                b.if_else(
                    b.ult(b.lane_index(), 3),
                    || record(0),
                    || b.jump_if(b.eq(b.lane_index(), 6), exit),
                );
                record(1);
                b.for_range(0, b.lane_index(), 1, |_| record(2));
                record(3);
            });
            record(4);
        });
        let mut ballots = [0_u32; 5];
        run(&code, &[0], &mut ballots);
        assert_eq!(ballots, [0b0000_0111, 0b1011_1111, 0b1000_0000, 0b1011_1111, 0b1111_1111]);
    }
}

#[test]
fn each_invocation_has_a_large_private_array_of_its_own() {
    for level in levels() {
        const WORDS: u32 = 100_000;
        let code = build(8, level, |b| {
            b.subgroups(8, |subgroup| {
                let (invocation, array) = (b.add(b.mul(subgroup, 8), b.lane_index()), b.new_local(WORDS));
                b.for_range(0, b.value(WORDS), 1, |index| {
                    b.write_local(array, index, b.add(index, invocation))
                });
                b.emit(Op::Barrier, &[], &[]);
                let element = b.read_local(array, b.mul(invocation, 1500), Type::I32);
                b.store_scalar(b.param(2), b.mul(invocation, 4), element);
            });
        });
        let mut elements = [0_u32; 64];
        run(&code, &[0], &mut elements);
        assert_eq!(elements, std::array::from_fn(|invocation| 1501 * invocation as u32));
    }
}

#[test]
fn a_table_of_constants_is_shared_by_all_lanes() {
    for level in levels() {
        let code = build(8, level, |b| {
            let table = b.new_local(16);
            (0..16).for_each(|index| b.write_local(table, index, b.value(index * index)));
            let element = b.read_local(table, b.mul(b.lane_index(), 3), Type::I32);
            b.store_scalar(b.param(2), b.ramp(4), element);
        });
        let mut elements = [0_u32; 8];
        run(&code, &[0], &mut elements);
        assert_eq!((elements, code.frame_bytes()), ([0, 9, 36, 81, 144, 225, 225, 225], 64));
    }
}

#[test]
fn ten_times_the_code_takes_about_ten_times_as_long_to_compile() {
    let cpu_time = |exits: u32, level| {
        let start = clock_time(libc::CLOCK_THREAD_CPUTIME_ID);
        build(8, level, |b| {
            let x = b.variable(b.convert(b.lane_index(), Type::F32));
            b.repeat(|exit| {
                for step in 0..exits {
                    b.jump_if(b.gt(b.get(x), step), exit);
                    b.set(x, b.sqrt(b.add(b.get(x), b.field(Type::F32, b.param(1), 4 * step))));
                    b.store_scalar(b.param(2), b.ramp(4), b.get(x));
                }
            });
            b.store_scalar(b.param(2), b.ramp(4), b.get(x));
        });
        clock_time(libc::CLOCK_THREAD_CPUTIME_ID) - start
    };
    for level in [levels()[0], levels().pop().unwrap()] {
        let [small, large] = [60, 600].map(|exits| cpu_time(exits, level).min(cpu_time(exits, level)));
        assert!(large < 20 * small, "{small} ns, then {large} ns at {level:?}");
    }
}
