//! Bounded accesses of every shape, against byte-by-byte copies.

use super::{LANE_COUNTS, build, levels, run, targets};
use crate::shader::ir::{Access, AtomicOp, Builder, Memory, Op, Type, Value, Values};
use fastrand::Rng;

const BUFFER_BYTES: usize = 1024;
/// The bytes that each lane has for what it loads or stores, after the buffer and its padding.
const RECORD_BYTES: usize = 16;
const RECORDS: usize = BUFFER_BYTES + 64;

/// What is chosen at run time. The code reads it as words.
#[derive(Debug)]
#[repr(C)]
struct Scene {
    size: u32,
    active: u32,
    offsets: [u32; 32],
}

#[derive(Debug)]
struct Case {
    lanes: u32,
    access: Access,
    /// `None` gives each lane its own offset.
    stride: Option<u32>,
    has_varying_address: bool,
}

impl Case {
    fn random(rng: &mut Rng) -> Self {
        let element_bytes = rng.choice([1, 2, 4, 4, 4, 8]).unwrap();
        let count = rng.u8(1..=4.min(16 / element_bytes));
        let memory = rng.choice([Memory::Exclusive, Memory::Shared]).unwrap();
        let access = Access { element_bytes, count, bounded: true, is_clustered: rng.bool(), memory };
        let strides =
            [None, Some(0), Some(access.bytes()), Some(access.bytes()), Some(20), Some(-16_i32 as u32)];
        let (lanes, stride) = (rng.choice(LANE_COUNTS).unwrap(), rng.choice(strides).unwrap());
        Self { lanes, access, stride, has_varying_address: rng.u8(..8) == 0 }
    }

    fn random_scene(&self, rng: &mut Rng, is_store: bool) -> Scene {
        let size = rng.choice([0, 7, 300, 1024, 1024]).unwrap();
        // Lanes that store never overlap in part, as the order of their elements is not defined.
        let spread = rng.choice([1, 4, 8, 20, 64, 80]).unwrap();
        let step = if is_store { 16 } else { rng.choice([1, 2, 4, 16]).unwrap() };
        let mut offsets = std::array::from_fn(|_| step * rng.u32(..spread));
        if let Some(stride) = self.stride {
            let first = rng.i32(-40..600) as u32;
            offsets = std::array::from_fn(|lane| first.wrapping_add(stride.wrapping_mul(lane as u32)));
        }
        Scene { size, active: if rng.bool() { u32::MAX } else { rng.u32(..) }, offsets }
    }

    /// Runs `access` in the active lanes, with the address, offset and size.
    fn emit(&self, b: &Builder, access: impl FnOnce([Value; 3])) {
        let word = |offset| b.field(Type::I32, b.param(1), offset);
        let own_offset = word(b.add(b.ramp(4), 8));
        let offset = self.stride.map_or(own_offset, |stride| b.add(word(b.value(8)), b.ramp(stride)));
        let varying_zero = b.sub(own_offset, offset);
        let address =
            if self.has_varying_address { b.offset_address(b.param(2), varying_zero) } else { b.param(2) };
        let is_active = b.ne(b.and(b.ushr(word(b.value(4)), b.lane_index()), 1), 0);
        b.when(is_active, || access([address, offset, word(b.value(0))]));
    }
}

#[test]
fn loads_and_stores_touch_exactly_the_elements_in_bounds() {
    let (rng, levels) = (&mut Rng::with_seed(3), levels());
    for round in 0..2000 {
        let (case, is_store) = (Case::random(rng), round % 2 == 0);
        let (access, plain) = (
            case.access,
            Access { bounded: false, is_clustered: false, memory: Memory::Shared, ..case.access },
        );
        let code = build(case.lanes, levels[rng.usize(..levels.len())], |b| {
            let record = b.add(b.ramp(RECORD_BYTES as u32), RECORDS);
            case.emit(b, |[address, offset, size]| match is_store {
                true => {
                    b.store(access, address, offset, Some(size), &b.load(plain, b.param(2), record, None))
                }
                false => {
                    b.store(plain, b.param(2), record, None, &b.load(access, address, offset, Some(size)))
                }
            });
        });
        for _ in 0..12 {
            let scene = [case.random_scene(rng, is_store)];
            let mut memory: Vec<u8> = (0..RECORDS + 32 * RECORD_BYTES).map(|_| rng.u8(..)).collect();
            let mut expected = memory.clone();
            let bytes = usize::from(access.element_bytes);
            for lane in (0..case.lanes as usize).filter(|lane| scene[0].active >> lane & 1 != 0) {
                for skipped in (0..access.bytes() as usize).step_by(bytes) {
                    let (place, record) =
                        (scene[0].offsets[lane] as usize + skipped, RECORDS + lane * RECORD_BYTES + skipped);
                    match (place + bytes <= scene[0].size as usize, is_store) {
                        (true, true) => expected.copy_within(record..record + bytes, place),
                        (true, false) => expected.copy_within(place..place + bytes, record),
                        (false, true) => {}
                        (false, false) => expected[record..record + bytes].fill(0),
                    }
                }
            }
            run(&code, &scene, &mut memory);
            assert!(memory == expected, "store: {is_store}, {case:?}, {scene:?}");
        }
    }
}

#[test]
fn fields_that_share_a_bounds_check_read_zeros_outside_their_whole_words() {
    for (level, is_indexed) in levels().into_iter().flat_map(|level| [(level, false), (level, true)]) {
        let code = build(4, level, |b| {
            let access = Access { bounded: true, ..Access::words(3, Memory::Constant) };
            let [size, index] = [0, 4].map(|offset| b.field(Type::I32, b.param(1), offset));
            for field in [4, 16] {
                let offset = b.add(b.select(b.value(is_indexed), index, 0), field);
                let words = b.load(access, b.add(b.param(1), 8), offset, Some(size));
                b.store(Access::words(3, Memory::Exclusive), b.param(2), field - 4, None, &words);
            }
        });
        for (size, index) in (0..=36).flat_map(|size| [-12, -4, 0, 8].map(|index| (size, index))) {
            let mut output = [99; 6];
            run(&code, &[size, index, 10, 11, 12, 13, 14, 15, 16, 17, 18], &mut output);
            let words = [1, 2, 3, 4, 5, 6].map(|word| word + if is_indexed { index / 4 } else { 0 });
            let expected = words.map(|word| if word >= 0 && 4 * word + 4 <= size { 10 + word } else { 0 });
            assert_eq!(output, expected, "size {size}, index {index} at {level:?}");
        }
    }
}

#[test]
fn quads_at_uniform_addresses_lie_side_by_side() {
    for ((lanes, level), bytes) in
        targets().flat_map(|target| [1_u8, 2, 4, 8, 16].map(|bytes| (target, bytes)))
    {
        let code = build(lanes, level, |b| {
            let rows = |address| [address, b.add(address, 300)];
            let words = b.load_quad(bytes, rows(b.param(1)));
            let upside_down: Values = words.iter().map(|&word| b.quad_swizzle(word, [2, 3, 0, 1])).collect();
            b.store_quad(bytes, rows(b.param(2)), &upside_down);
        });
        let input: Vec<u8> = (1..=251).cycle().take(600).collect();
        let (mut output, mut expected, row) = ([0; 600], [0; 600], lanes as usize / 2 * usize::from(bytes));
        for (to, from) in [(0, 300), (300, 0)] {
            expected[to..to + row].copy_from_slice(&input[from..from + row]);
        }
        run(&code, &input, &mut output);
        assert_eq!(output, expected, "{lanes} lanes of {bytes} bytes at {level:?}");
    }
}

#[test]
fn quads_are_two_rows_of_two_texels() {
    for ((lanes, level), bytes) in
        targets().flat_map(|target| [1_u8, 2, 4, 8, 16].map(|bytes| (target, bytes)))
    {
        let quads = 0..lanes as usize / 4;
        let code = build(lanes, level, |b| {
            let top = |address| {
                b.join_quads(&quads.clone().map(|quad| b.add(address, 80 * quad)).collect::<Values>())
            };
            let rows = |address| [top(address), b.add(top(address), 40)];
            let words = b.load_quad(bytes, rows(b.param(1)));
            let mirrored: Values = words.iter().map(|&word| b.quad_swizzle(word, [3, 2, 1, 0])).collect();
            b.store_quad(bytes, rows(b.param(2)), &mirrored);
        });
        let input: Vec<u8> = (1..=251).cycle().take(640).collect();
        let (mut output, mut expected, bytes) = ([0; 640], [0; 640], usize::from(bytes));
        for texels in quads.map(|quad| [0, bytes, 40, 40 + bytes].map(|texel| 80 * quad + texel)) {
            for (to, from) in texels.into_iter().zip(texels.into_iter().rev()) {
                expected[to..to + bytes].copy_from_slice(&input[from..from + bytes]);
            }
        }
        run(&code, &input, &mut output);
        assert_eq!(output, expected);
    }
}

#[test]
fn atomics_apply_in_lane_order_to_active_lanes_in_bounds() {
    let rng = &mut Rng::with_seed(4);
    type Update = fn(u32, u32) -> u32;
    let updates: [(AtomicOp, Type, Update); 11] = [
        (AtomicOp::Add, Type::I32, u32::wrapping_add),
        (AtomicOp::UMax, Type::I32, u32::max),
        (AtomicOp::Xor, Type::I32, |old, operand| old ^ operand),
        (AtomicOp::Min, Type::I32, |old, operand| old.min(operand)),
        (AtomicOp::And, Type::I32, |old, operand| old & operand),
        (AtomicOp::Or, Type::I32, |old, operand| old | operand),
        (AtomicOp::Max, Type::F32, u32::max),
        (AtomicOp::Exchange, Type::I32, |_, operand| operand),
        (AtomicOp::CompareExchange, Type::I32, |old, operand| if old == 1 { operand } else { old }),
        (AtomicOp::Load, Type::I32, |old, _| old),
        (AtomicOp::Add, Type::F32, |old, operand| (f32::from_bits(old) + f32::from_bits(operand)).to_bits()),
    ];
    for (round, (op, ty, update)) in updates.into_iter().cycle().take(264).enumerate() {
        let (keeps_old, step) = (round % 2 == 0, round as u32 / 2 % 2);
        let case = Case { stride: [Some(0), None][round / 132], ..Case::random(rng) };
        let code = build(case.lanes, rng.choice(levels()).unwrap(), |b| {
            case.emit(b, |[address, offset, size]| {
                let args =
                    [address, b.and(offset, !3), size, b.bitcast(b.add(b.ramp(step), 2), ty), b.value(1)];
                let old =
                    b.emit_one(Op::Atomic(op), &args[..4 + usize::from(op == AtomicOp::CompareExchange)], ty);
                if keeps_old {
                    b.store_scalar(b.param(2), b.add(b.ramp(4), RECORDS), old);
                }
            });
        });
        for _ in 0..12 {
            let scene = [case.random_scene(rng, true)];
            let mut words: Vec<u32> = (0..RECORDS / 4 + 32).map(|_| rng.u32(..3)).collect();
            let mut expected = words.clone();
            for lane in (0..case.lanes).filter(|lane| scene[0].active >> lane & 1 != 0) {
                let word = expected[..scene[0].size as usize / 4]
                    .get_mut(scene[0].offsets[lane as usize] as usize / 4);
                let old = word.map_or(0, |word| std::mem::replace(word, update(*word, 2 + step * lane)));
                if keeps_old {
                    expected[RECORDS / 4 + lane as usize] = old;
                }
            }
            run(&code, &scene, &mut words);
            assert!(words == expected, "{op:?} {ty:?}, {case:?}, {scene:?}");
        }
    }
}

#[test]
fn offsets_of_two_gibibytes_and_more_reach_their_words() {
    const FAR: usize = 0xffff_ff00;
    let mut memory = memmap2::MmapOptions::new().len(FAR + 256).no_reserve_swap().map_anon().unwrap();
    let offsets: [u32; 32] = std::array::from_fn(|lane| {
        [0, 0x7fff_ff80, 0x8000_0000, FAR][lane % 4] as u32 + 8 * (lane as u32 / 4)
    });
    for (lanes, level) in targets() {
        let code = build(lanes, level, |b| {
            let offset = b.field(Type::I32, b.param(1), b.ramp(4));
            let pair = b.load(Access::words(2, Memory::Shared), b.param(2), offset, None);
            let word = b.load_scalar(Type::I32, Memory::Shared, b.param(2), offset);
            b.store_scalar(b.param(2), offset, b.add(b.add(pair[0], pair[1]), word));
        });
        for (lane, &offset) in (0..).zip(&offsets) {
            memory[offset as usize..][..8].copy_from_slice(&[lane, 0, 0, 0, 100, 0, 0, 0]);
        }
        run(&code, &offsets, &mut memory);
        for (lane, &offset) in (0..lanes as u8).zip(&offsets) {
            assert_eq!(memory[offset as usize], 100 + 2 * lane, "{lanes} lanes at {level:?}");
        }
    }
}

#[test]
fn a_look_up_reads_each_word_of_its_table() {
    let table: [u32; 16] = std::array::from_fn(|index| 1000 + index as u32);
    for ((lanes, level), step) in targets().flat_map(|target| [(target, 0), (target, 7)]) {
        let code = build(lanes, level, |b| {
            let index = b.and(b.add(b.ramp(step), b.field(Type::I32, b.param(1), 0)), 15);
            b.store_scalar(b.param(2), b.ramp(4), b.look_up(Memory::Constant, b.param(1), index));
        });
        let mut output = [0; 32];
        run(&code, &table, &mut output);
        for lane in 0..lanes {
            assert_eq!(output[lane as usize], 1000 + (1000 + step * lane) % 16, "{lanes} lanes at {level:?}");
        }
    }
}

#[test]
fn a_clustered_load_may_turn_out_to_have_one_offset() {
    for (level, lanes) in levels().into_iter().flat_map(|level| LANE_COUNTS.map(|lanes| (level, lanes))) {
        let code = build(lanes, level, |b| {
            // The shapes of the two ramps cancel only once they are spelled out.
            let offset = b.xor(b.ramp(4), b.add(b.ramp(1), b.ramp(3)));
            let offset = b.add(offset, b.field(Type::I32, b.param(1), 0));
            let access = Access { is_clustered: true, ..Access::words(1, Memory::Shared) };
            b.store_scalar(b.param(2), b.ramp(4), b.load(access, b.param(1), offset, None)[0]);
        });
        let input: [u32; 32] = std::array::from_fn(|index| 8 + index as u32);
        let mut output = [0_u32; 32];
        run(&code, &input, &mut output);
        assert!(output[..lanes as usize].iter().all(|&word| word == 10), "{output:?}");
    }
}
