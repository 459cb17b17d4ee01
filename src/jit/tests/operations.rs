//! Each operation, with varying, uniform and constant operands.

use super::{LANE_COUNTS, build, levels, random_bits, run, targets};
use crate::shader::ir::Type::{Bool, F32, F64, I32, I64};
use crate::shader::ir::{Builder, Memory, Op, PackedOp, Sign, Type, Value, float_value, fold};

/// Each operand and result has a row of this many `u64`s.
const ROW: usize = 32;

#[derive(Clone, Copy, Debug)]
enum Source {
    Varying,
    Uniform,
    Constant(u64),
}

type Signature = (Op, Vec<Type>, Type);

fn signatures() -> Vec<Signature> {
    use Op::*;
    let mut all = Vec::new();
    let mut add = |ops: &[Op], operands: &[Type], result| {
        all.extend(ops.iter().map(|&op| (op, operands.to_vec(), result)))
    };
    for ty in [I32, I64, F32, F64] {
        add(&[Neg, Abs], &[ty], ty);
        add(&[Add, Sub, Mul, Min, Max, Div], &[ty, ty], ty);
        add(&[Eq, Ne, Lt, Le], &[ty, ty], Bool);
        add(&[Select], &[Bool, ty, ty], ty);
        for to in [I32, I64, F32, F64].into_iter().filter(|&to| to != ty) {
            add(&[Convert, UConvert, Bitcast][..2 + usize::from(to.bits() == ty.bits())], &[ty], to);
        }
        if ty.is_float() {
            add(&[Sqrt, Floor, Ceil, Trunc, RoundEven], &[ty], ty);
            for product in [Sign::Plus, Sign::Minus] {
                add(&[Fma(product, Sign::Plus), Fma(product, Sign::Minus)], &[ty; 3], ty);
            }
        } else {
            add(&[Not, BitReverse], &[ty], ty);
            add(&[PopCount, LeadingZeros, TrailingZeros], &[ty], I32);
            add(&[Rem, UDiv, URem, UMin, UMax, MulHigh, UMulHigh, And, Or, Xor], &[ty, ty], ty);
            add(&[Shl, Shr, UShr], &[ty, I32], ty);
            add(&[ULt, ULe], &[ty, ty], Bool);
        }
    }
    add(&[Not], &[Bool], Bool);
    add(&[And, Or, Xor, Eq, Ne], &[Bool; 2], Bool);
    add(&[Select], &[Bool; 3], Bool);
    add(&[RoundToInt, ToHalf, PackHalf], &[F32], I32);
    add(&[FromHalf, UnpackHalf], &[I32], F32);
    add(&[RoundToHalf], &[F32], F32);
    add(&[PermuteBytes([2, 4, 0, 0]), Packed(PackedOp::Shl(3)), Packed(PackedOp::UShr(9))], &[I32], I32);
    add(&[PackedOp::Add, PackedOp::Sub, PackedOp::Mul, PackedOp::MulRound].map(Packed), &[I32; 2], I32);
    add(
        &[PackedOp::SubSaturateUnsigned, PackedOp::Max, PackedOp::Merge, PackedOp::Dot].map(Packed),
        &[I32; 2],
        I32,
    );
    all
}

fn load_row(b: &Builder, row: usize, ty: Type, source: Source) -> Value {
    let stride = match source {
        Source::Constant(bits) => return b.constant(ty, bits),
        Source::Uniform => 0,
        Source::Varying => 8,
    };
    let load = |ty| b.load_scalar(ty, Memory::ReadOnly, b.param(1), b.add(b.ramp(stride), 8 * ROW * row));
    if ty == Bool { b.ne(load(I32), 0) } else { load(ty) }
}

fn store_row(b: &Builder, value: Value) {
    b.store_scalar(
        b.param(2),
        b.ramp(8),
        if b.type_of(value) == Bool { b.select(value, 1, 0) } else { value },
    );
}

fn random_rows(rng: &mut fastrand::Rng, types: &[Type]) -> Vec<u64> {
    (0..types.len() * ROW).map(|index| random_bits(rng, types[index / ROW])).collect()
}

fn is_nan(ty: Type, bits: u64) -> bool {
    ty.is_float() && float_value(bits, ty).is_nan()
}

#[test]
fn lane_wise_operations_match_the_folder() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (op, types, result) in signatures() {
        for (level, round) in levels().into_iter().flat_map(|level| (0..12).map(move |round| (level, round)))
        {
            let lanes = LANE_COUNTS[round % 4];
            let mut pick = |&ty: &Type| match if round < 6 { round / 4 } else { rng.usize(..3) } {
                0 => Source::Varying,
                1 => Source::Uniform,
                _ => Source::Constant(random_bits(&mut rng, ty)),
            };
            let sources: Vec<_> = types.iter().map(&mut pick).collect();
            // The builder moves constants, alike for every target.
            let may_change_nan = sources.iter().any(|source| matches!(source, Source::Constant(_)));
            let code = build(lanes, level, |b| {
                let args: Vec<_> =
                    (0..types.len()).map(|row| load_row(b, row, types[row], sources[row])).collect();
                store_row(b, b.with_exact(true, || b.emit_one(op, &args, result)));
            });
            for _ in 0..40 {
                let (input, mut output) = (random_rows(&mut rng, &types), [0_u64; ROW]);
                run(&code, &input, &mut output);
                for (lane, &got) in output.iter().enumerate().take(lanes as usize) {
                    let operand = |(row, source): (usize, &Source)| match *source {
                        Source::Varying => input[row * ROW + lane],
                        Source::Uniform => input[row * ROW],
                        Source::Constant(bits) => bits,
                    };
                    let args: Vec<_> = sources.iter().enumerate().map(operand).collect();
                    let expected = fold(op, types[0], &args, result).unwrap();
                    assert!(
                        got == expected
                            || (may_change_nan && is_nan(result, got) && is_nan(result, expected)),
                        "{op:?} {types:?} -> {result:?} of {args:x?} from {sources:?} at {level:?}: {got:x}, not {expected:x}"
                    );
                }
            }
        }
    }
}

/// More values than there are registers, so that each target spills, copies and reloads other ones.
#[test]
fn nans_come_out_with_the_same_bits_on_every_target() {
    const INPUTS: usize = 8;
    const STEPS: usize = 80;
    for seed in 0..30 {
        let ty = if seed % 5 == 0 { F64 } else { F32 };
        let program = |b: &Builder| {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut values = Vec::new();
            for row in 0..INPUTS {
                let constant = Source::Constant(random_bits(&mut rng, ty));
                let source = [Source::Varying, Source::Varying, Source::Uniform, constant][rng.usize(..4)];
                values.push(load_row(b, row, ty, source));
            }
            for step in 0..STEPS {
                let [x, y, z] = [(); 3].map(|()| values[rng.usize(..values.len())]);
                values.push(match rng.u8(..10) {
                    0 => b.add(x, y),
                    1 => b.sub(x, y),
                    2 | 3 => b.mul(x, y),
                    4 => b.div(x, y),
                    5 | 6 => b.neg(x),
                    7 => b.min(x, y),
                    _ => b.fma(x, y, z),
                });
                if seed % 2 == 0 && step == STEPS / 2 {
                    b.emit(Op::Barrier, &[], &[]);
                }
            }
            // Only some, so that the rest can have a single use.
            for (row, &value) in values[INPUTS..].iter().step_by(2).enumerate() {
                b.store_scalar(b.param(2), b.add(b.ramp(8), 8 * ROW * row), value);
            }
        };
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut input = random_rows(&mut rng, &[ty; INPUTS]);
        let exponent = if ty == F32 { f32::INFINITY.to_bits().into() } else { f64::INFINITY.to_bits() };
        input.iter_mut().for_each(|bits| *bits |= if rng.bool() { exponent } else { 0 });
        let mut outputs = targets().map(|(lanes, level)| {
            let mut output = [[0_u64; ROW]; STEPS / 2];
            run(&build(lanes, level, |b| b.subgroups(1, |_| program(b))), &input, &mut output);
            (lanes, level, output.map(|row| row[..4].to_vec()))
        });
        let (.., first) = outputs.next().unwrap();
        for (lanes, level, output) in outputs {
            assert_eq!(output, first, "seed {seed}, {lanes} lanes at {level:?}");
        }
    }
}

/// No constant's bits mean anything to the code generators.
#[test]
fn any_constant_multiplies_a_uniform_value() {
    for (lanes, level) in targets() {
        for bits in [u32::from_le_bytes(*b"ramp"), 0x0101_0101, 0x8000_0000, 0x7f7f_ffff] {
            let code = build(lanes, level, |b| {
                let product = b.mul(load_row(b, 0, F32, Source::Uniform), b.constant(F32, bits.into()));
                store_row(b, b.xor(b.as_int(product), b.lane_index()));
            });
            let mut output = [0_u64; ROW];
            run(&code, &[u64::from(0.5_f32.to_bits())], &mut output);
            let product = (0.5 * f32::from_bits(bits)).to_bits();
            assert!(
                (0..lanes).all(|lane| output[lane as usize] == u64::from(product ^ lane)),
                "{bits:x} at {level:?}"
            );
        }
    }
}

#[test]
fn emulated_fma_is_not_rounded_twice() {
    let code = build(4, levels()[0], |b| {
        let [x, y, z] = [0, 1, 2].map(|row| load_row(b, row, F32, Source::Varying));
        store_row(b, b.fma(x, y, z));
    });
    // The product is half a unit of the addend, less an amount that an `f64` sum loses.
    let (x, y, z) = (1.0 + f32::EPSILON, (1.0 - f32::EPSILON) * f32::EPSILON / 2.0, 1.0 + f32::EPSILON);
    let input = [x, y, z].map(|number| [u64::from(number.to_bits()); ROW]);
    let mut output = [0_u64; ROW];
    run(&code, &input, &mut output);
    assert_ne!((f64::from(x) * f64::from(y) + f64::from(z)) as f32, z);
    assert_eq!(f32::from_bits(output[0] as u32), z);
}

#[test]
fn doubles_fuse_exactly_at_the_ends_of_their_range() {
    let mut rng = fastrand::Rng::with_seed(6);
    for level in levels() {
        let code = build(4, level, |b| {
            let [x, y, z] = [0, 1, 2].map(|row| load_row(b, row, F64, Source::Varying));
            store_row(b, b.fma(x, y, z));
        });
        for _ in 0..20_000 {
            let [x, y] = [(); 2].map(|()| f64::from_bits(rng.u64(..)));
            // An addend that nearly cancels the product leaves only what a second rounding would lose.
            let z =
                [-(x * y), x * y * rng.f64(), f64::from_bits(rng.u64(..) >> rng.u32(..20))][rng.usize(..3)];
            let (input, mut output) = ([x, y, z].map(|number| [number.to_bits(); ROW]), [0_u64; ROW]);
            run(&code, &input, &mut output);
            let expected = x.mul_add(y, z);
            assert!(
                output[0] == expected.to_bits() || expected.is_nan(),
                "fma({x:e}, {y:e}, {z:e}) at {level:?}"
            );
        }
    }
}

#[test]
fn cross_lane_operations_read_the_lanes_they_name() {
    let mut rng = fastrand::Rng::with_seed(2);
    let ops =
        [Op::ReadLane, Op::Shuffle, Op::ShuffleXor(1), Op::ShuffleXor(6), Op::QuadSwizzle([3, 0, 0, 2])];
    for ((lanes, level), ty) in targets().flat_map(|target| [Bool, I32, F32, I64, F64].map(|ty| (target, ty)))
    {
        for (op, index) in
            ops.into_iter().flat_map(|op| [Source::Uniform, Source::Constant(37)].map(|index| (op, index)))
        {
            let index =
                if op == Op::Shuffle && matches!(index, Source::Uniform) { Source::Varying } else { index };
            let code = build(lanes, level, |b| {
                let args = [load_row(b, 0, ty, Source::Varying), load_row(b, 1, I32, index)];
                store_row(
                    b,
                    b.emit_one(op, &args[..1 + usize::from(matches!(op, Op::ReadLane | Op::Shuffle))], ty),
                );
            });
            let (input, mut output) = (random_rows(&mut rng, &[ty, I32]), [0_u64; ROW]);
            run(&code, &input, &mut output);
            for lane in 0..lanes as usize {
                let named = match (op, index) {
                    (Op::ShuffleXor(mask), _) => lane ^ usize::from(mask),
                    (Op::QuadSwizzle(pattern), _) => lane / 4 * 4 + usize::from(pattern[lane % 4]),
                    (_, Source::Constant(bits)) => bits as usize,
                    (_, Source::Uniform) => input[ROW] as usize,
                    (_, Source::Varying) => input[ROW + lane] as usize,
                };
                assert_eq!(output[lane], input[named % lanes as usize], "{op:?} of {ty:?} in {lanes} lanes");
            }
        }
    }
}

#[test]
fn values_that_differ_by_quad_reach_their_own_lanes() {
    for (lanes, level) in targets() {
        let code = build(lanes, level, |b| {
            let table = |index| b.field(I32, b.param(1), b.mul(b.add(index, ROW), 8));
            let joined: Vec<_> = (0..lanes / 4).map(|quad| table(b.value(quad))).collect();
            let chosen = b.and(b.quad_swizzle(load_row(b, 0, I32, Source::Varying), [2; 4]), 31);
            store_row(b, b.xor(table(chosen), b.add(b.join_quads(&joined), b.lane_index())));
        });
        let (input, mut output) = (random_rows(&mut fastrand::Rng::with_seed(5), &[I32; 2]), [0_u64; ROW]);
        run(&code, &input, &mut output);
        for lane in 0..lanes as usize {
            let chosen = input[ROW + input[lane / 4 * 4 + 2] as usize % 32];
            assert_eq!(
                output[lane],
                chosen ^ ((input[ROW + lane / 4] + lane as u64) & I32.ones()),
                "{lanes} {level:?}"
            );
        }
    }
}

#[test]
fn votes_see_every_lane() {
    for (lanes, level) in targets() {
        let code = build(lanes, level, |b| {
            let condition = load_row(b, 0, Bool, Source::Varying);
            let votes =
                [b.ballot(condition), b.select(b.any(condition), 1, 0), b.select(b.all(condition), 1, 0)];
            (0..3).for_each(|index| b.store_scalar(b.param(2), 4 * index, votes[index]));
        });
        let all = u32::MAX >> (32 - lanes);
        for ballot in [0, all, 1, 1 << (lanes - 1), all >> 1, 0x9C5A_3E61 & all] {
            let mut output = [0; 3];
            run(&code, &std::array::from_fn::<_, ROW, _>(|lane| u64::from(ballot >> lane & 1)), &mut output);
            assert_eq!(output, [ballot, (ballot != 0).into(), (ballot == all).into()]);
        }
    }
}
