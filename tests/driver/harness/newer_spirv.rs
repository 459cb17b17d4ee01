//! SPIR-V that is newer than the oldest `spirv-as` in use, Debian 12's.

use scoria_client::{Shader, vk};

const HEADER_WORDS: usize = 5;

fn number_of<T: std::fmt::Debug>(name: &str, from_number: fn(u32) -> Option<T>) -> Option<u32> {
    (0..8192).find(|&number| from_number(number).is_some_and(|known| format!("{known:?}") == name))
}

/// As [`Shader::assembly`], but each instruction or capability whose name ends in `KHR` or `EXT` goes in as numbers. Such an
/// instruction has a line to itself, and its operands are ids, integers and storage classes.
pub fn newer_assembly(stage: vk::ShaderStageFlags, source: &str) -> Shader {
    let lines: Vec<String> = source.lines().map(|line| as_numbers(line).unwrap_or(line.into())).collect();
    let mut shader = Shader::assembly(stage, &lines.join("\n"));
    let (mut words, mut rest) = (shader.words[..HEADER_WORDS].to_vec(), &shader.words[HEADER_WORDS..]);
    while let Some(&first) = rest.first() {
        let instruction = rest.split_off(..first as usize >> 16).unwrap();
        if first & 0xffff != spirv::Op::Nop as u32 {
            words.extend(instruction);
        }
    }
    shader.words = words;
    shader
}

fn as_numbers(line: &str) -> Option<String> {
    let (result, instruction) =
        line.split_once('=').map_or((None, line), |(result, rest)| (Some(result), rest));
    let mut tokens = instruction.split_whitespace();
    let name = tokens.next()?.strip_prefix("Op")?;
    if name == "Capability" {
        return Some(format!("OpCapability !{}", number_of(tokens.next()?, spirv::Capability::from_u32)?));
    }
    let opcode =
        (name.ends_with("KHR") || name.ends_with("EXT")).then(|| number_of(name, spirv::Op::from_u32))??;
    let operand = |token: &str| match token.starts_with(char::is_alphabetic) {
        true => number_of(token, spirv::StorageClass::from_u32).expect("a storage class").to_string(),
        false => token.into(),
    };
    let mut operands: Vec<String> = tokens.map(operand).collect();
    if let Some(result) = result {
        operands.insert(usize::from(!name.starts_with("Type")), result.into());
    }
    // Without the `OpNop`, the instruction before would take these words for optional operands of its own.
    Some(format!("OpNop !{} {}", (operands.len() as u32 + 1) << 16 | opcode, operands.join(" ")))
}
