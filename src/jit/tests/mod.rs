//! Runs generated code against the constant folder and against programs evaluated one lane at a time.

mod memory;
mod operations;
mod program;
mod programs;
mod snapshots;

use super::native::Processor;
use super::{Code, Tier, compile_for};
use crate::config::CpuLevel;
use crate::shader::ir::{Builder, Type};
use std::io::Write;
use std::sync::Once;

const LANE_COUNTS: [u32; 4] = [4, 8, 16, 32];

type Level = (Tier, Processor);

/// The ways to generate code that this CPU can run. They are printed, as not every machine has them all.
fn levels() -> Vec<Level> {
    let (least, best) = (CpuLevel::MINIMUM, CpuLevel::detect().expect("the CPU is supported"));
    static PRINTED: Once = Once::new();
    // The test harness would hide what `eprintln` prints.
    PRINTED.call_once(|| {
        writeln!(std::io::stderr(), "generated code is tested from {least} to {best}").unwrap()
    });
    Processor::up_to(best)
}

fn targets() -> impl Iterator<Item = (u32, Level)> {
    levels().into_iter().flat_map(|level| LANE_COUNTS.map(|lanes| (lanes, level)))
}

fn build(lanes: u32, (tier, processor): Level, emit: impl FnOnce(&Builder)) -> Code {
    let builder = Builder::new(lanes);
    emit(&builder);
    compile_for(builder.finish(), tier, processor)
}

/// Calls code that reads through parameter 1 and writes through parameter 2, within the slices.
fn run<Input, Output>(code: &Code, input: &[Input], output: &mut [Output]) {
    let mut frame = memmap2::MmapMut::map_anon(code.frame_bytes().max(1)).unwrap();
    // SAFETY: the frame has the size asked for, and each test sizes the slices for its code.
    unsafe { code.call(frame.as_mut_ptr(), input.as_ptr() as u64, output.as_mut_ptr() as u64, 0) };
}

/// Edge cases, small numbers and random bits, in about equal shares.
fn random_bits(rng: &mut fastrand::Rng, ty: Type) -> u64 {
    const FLOATS: [f64; 14] = [
        0.0,
        0.5,
        1.0,
        1.5,
        2.5,
        1e-40,
        8388607.5,
        2147483648.0,
        4294967296.0,
        9223372036854775808.0,
        18446744073709551616.0,
        3e38,
        f64::INFINITY,
        f64::NAN,
    ];
    let sign = ty.sign_bit();
    let bits = match (rng.u8(..3), ty.is_float()) {
        (0, _) => rng.u64(..) >> (rng.u32(..2) * rng.u32(..64)),
        (1, false) => [0, 1, 2, u64::MAX, sign, sign - 1, sign + 1, 0x8000_8000][rng.usize(..8)],
        (_, false) => rng.i64(-8..70) as u64,
        (kind, true) => {
            let magnitude = if kind == 1 { FLOATS[rng.usize(..FLOATS.len())] } else { rng.f64() * 100.0 };
            let bits =
                if ty == Type::F32 { (magnitude as f32).to_bits().into() } else { magnitude.to_bits() };
            bits | if rng.bool() { sign } else { 0 }
        }
    };
    bits & ty.ones()
}

#[test]
fn code_survives_a_round_trip_and_damage_is_noticed() {
    let code =
        build(4, levels()[0], |b| b.store_scalar(b.param(2), 0, b.mul(b.field(Type::I32, b.param(1), 0), 3)));
    let mut bytes = code.to_bytes();
    let mut output = [0];
    run(&Code::from_bytes(&bytes).unwrap(), &[14], &mut output);
    assert_eq!(output, [42]);
    bytes[20] ^= 1;
    assert!(Code::from_bytes(&bytes).is_none());
    assert!(Code::from_bytes(&bytes[..5]).is_none());
}
