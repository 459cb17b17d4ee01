//! The encoder and its table against iced's decoder. What the code computes is tested in `jit::tests`.

use super::encode::{Located, Memory, RSP, Rm};
use super::opcodes::{self, Opcode, Reach, Scheme};
use iced_x86::{Decoder, DecoderOptions, Instruction, OpKind, Register};

fn decode(encoding: Located) -> Instruction {
    let mut code = Vec::new();
    encoding.write(&mut code);
    let instruction = Decoder::new(64, &code, DecoderOptions::NONE).decode();
    assert!(instruction.is_invalid() || instruction.len() == code.len(), "{encoding:?} has bytes left over");
    instruction
}

/// The number in the encoding, which for a byte register is not its place among iced's.
fn number(register: Register) -> u8 {
    let first = [
        Register::K0,
        Register::ZMM0,
        Register::YMM0,
        Register::XMM0,
        Register::RAX,
        Register::EAX,
        Register::AX,
    ];
    match first.into_iter().find(|&first| first <= register) {
        Some(first) => register as u8 - first as u8,
        None if register >= Register::SPL => register as u8 - Register::SPL as u8 + 4,
        None => register as u8 - Register::AL as u8,
    }
}

/// Without the endings by which EVEX and other operand sizes rename an instruction.
fn is_named(instruction: &Instruction, name: &str) -> bool {
    let mnemonic = format!("{:?}", instruction.mnemonic()).to_uppercase();
    let renamed = [("VRNDSCALE", "VROUND"), ("I32X4", "I128")]
        .iter()
        .fold(mnemonic, |text, (evex, vex)| text.replace(evex, vex));
    let name = name.split('_').next().unwrap();
    ["", "D", "Q"].iter().any(|ending| renamed == format!("{name}{ending}"))
}

fn sizes(opcode: Opcode) -> &'static [u8] {
    match opcode.scheme {
        Scheme::Legacy if opcode.prefix == 0x66 => &[4],
        Scheme::Legacy if opcode == opcodes::MOVSXD => &[8],
        Scheme::Legacy | Scheme::Bmi => &[4, 8],
        Scheme::Masks(_) => &[4],
        Scheme::Vex => &[16, 32],
        Scheme::Either | Scheme::Evex => &[16, 32, 64],
    }
}

fn random_encoding(rng: &mut fastrand::Rng, opcode: Opcode) -> Located {
    let is_evex = matches!(opcode.scheme, Scheme::Either | Scheme::Evex);
    let registers = [8, 16, 32][rng.usize(..2 + usize::from(is_evex))];
    let memory = Memory {
        base: Some(rng.u8(..16)),
        index: Some((rng.u8(..16), rng.u8(..4))).filter(|&(index, _)| index != RSP && rng.bool()),
        offset: [0, rng.i32(-130..130), 64 * rng.i32(-130..130), rng.i32(..)][rng.usize(..4)],
        is_broadcast: is_evex && opcode.broadcast != 0 && rng.bool(),
    };
    let takes_memory = opcode.reach != Reach::Nothing && rng.bool();
    Located {
        vvvv: if opcode.scheme == Scheme::Legacy || rng.bool() { 0 } else { rng.u8(..registers) },
        mask: if is_evex && rng.bool() { rng.u8(..8) } else { 0 },
        immediate: rng.i32(0..128),
        ..Located::new(
            opcode,
            rng.choice(sizes(opcode)).copied().unwrap(),
            rng.u8(..registers),
            if takes_memory { Rm::Memory(memory) } else { Rm::Register(rng.u8(..registers)) },
        )
    }
}

/// Not every operand suits every instruction, so most draws may be invalid. The others must say what was asked.
#[test]
fn every_opcode_decodes_to_its_name_and_its_operands() {
    let mut rng = fastrand::Rng::with_seed(1);
    for &(name, opcode) in opcodes::ALL {
        let mut valid = 0;
        for _ in 0..1000 {
            let encoding = random_encoding(&mut rng, opcode);
            let instruction = decode(encoding);
            // A gather's index takes the top bit of `vvvv`. With a register operand, three opcodes mean something else.
            if instruction.is_invalid()
                || instruction.is_vsib() && encoding.vvvv != 0
                || [opcodes::VMOVHPS, opcodes::PREFETCHT0, opcodes::PREFETCHW].contains(&opcode)
                    && matches!(encoding.rm, Rm::Register(_))
            {
                continue;
            }
            valid += 1;
            let context = format!("{name}: {encoding:?} is {:?}", instruction.code());
            assert!(is_named(&instruction, name), "{context}");
            assert_operands(encoding, &instruction, &context);
        }
        assert!(valid >= 10, "{name} was valid {valid} times");
    }
}

fn assert_operands(encoding: Located, instruction: &Instruction, context: &str) {
    let Located { opcode, bytes, .. } = encoding;
    let operands =
        (0..instruction.op_count()).filter(|&operand| instruction.op_kind(operand) == OpKind::Register);
    let registers: Vec<_> = operands.map(|operand| instruction.op_register(operand)).collect();
    // The processor ignores the bits of a number that its class of registers is too small for.
    let has = |wanted: u8| {
        let ignored = |register: Register| {
            if register >= Register::K0 {
                8
            } else if register >= Register::XMM0 {
                32
            } else {
                16
            }
        };
        registers.iter().any(|&register| number(register) == wanted % ignored(register))
    };
    assert!(opcode.digit.is_some() || has(encoding.reg), "{context}");
    assert!(encoding.vvvv == 0 || has(encoding.vvvv), "{context}");
    assert_eq!(
        encoding.mask,
        if instruction.has_op_mask() { number(instruction.op_mask()) } else { 0 },
        "{context}"
    );
    if opcode.immediate_bytes != 0 && opcode != opcodes::VBLENDVPS {
        assert_eq!(instruction.immediate(instruction.op_count() - 1), encoding.immediate as u64, "{context}");
    }
    match encoding.rm {
        Rm::Register(register) => assert!(has(register), "{context}"),
        Rm::Memory(Memory { base, index, offset, is_broadcast }) => {
            assert_eq!(Some(number(instruction.memory_base())), base, "{context}");
            assert_eq!(instruction.memory_displacement64() as i32, offset, "{context}");
            if let Some((index, shift)) = index {
                let found = (number(instruction.memory_index()), instruction.memory_index_scale());
                assert_eq!(found, (index, 1 << shift), "{context}");
            }
            let expected = if is_broadcast { Some(opcode.broadcast) } else { opcode.memory_bytes(bytes) };
            if opcode != opcodes::LEA {
                assert_eq!(Some(instruction.memory_size().size() as u8), expected, "{context}");
            }
        }
    }
}
