//! Instructions, as checked views of a module's words.

use super::error::{Result, ensure, error};
use spirv::Op;

pub type Id = u32;

#[derive(Clone, Copy)]
pub struct Instruction<'a> {
    pub op: Op,
    pub operands: Operands<'a>,
    /// In words from the start of the module.
    pub offset: usize,
}

impl<'a> Instruction<'a> {
    /// The instruction that starts at `offset`, which lies within `words`.
    pub fn decode(words: &'a [u32], offset: usize) -> Result<Self> {
        let (length, opcode) = (words[offset] as usize >> 16, words[offset] & 0xffff);
        let op = Op::from_u32(opcode).ok_or_else(|| error!("unknown opcode {opcode} at word {offset}"))?;
        match words.get(offset + 1..offset + length) {
            Some(operands) => Ok(Self { op, operands: Operands(operands), offset }),
            None => Err(error!("a length of {length} words does not fit the module").at(op, offset)),
        }
    }

    /// Blames this instruction for an error.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.at(self.op, self.offset))
    }
}

#[derive(Clone, Copy)]
pub struct Operands<'a>(pub &'a [u32]);

impl<'a> Operands<'a> {
    pub fn word(self, index: usize) -> Result<u32> {
        self.optional(index).ok_or_else(|| error!("an operand is missing"))
    }

    pub fn optional(self, index: usize) -> Option<u32> {
        self.0.get(index).copied()
    }

    pub fn first<const N: usize>(self) -> Result<[u32; N]> {
        self.0.first_chunk().copied().ok_or_else(|| error!("an operand is missing"))
    }

    /// The operands from `index` on, if any.
    pub fn skip(self, index: usize) -> Self {
        Self(self.0.get(index..).unwrap_or_default())
    }

    /// An operand of one of the grammar's enumerations.
    pub fn variant<T>(self, index: usize, from_word: fn(u32) -> Option<T>) -> Result<T> {
        let word = self.word(index)?;
        from_word(word).ok_or_else(|| error!("{word} is not a {}", std::any::type_name::<T>()))
    }

    /// The string that starts at `index`, and the operands after it.
    pub fn string(self, index: usize) -> Result<(Vec<u8>, Self)> {
        let words = self.skip(index);
        let text: Vec<u8> =
            words.0.iter().flat_map(|word| word.to_le_bytes()).take_while(|&c| c != 0).collect();
        ensure!(text.len() < 4 * words.0.len(), "a string does not end");
        let rest = words.skip(text.len() / 4 + 1);
        Ok((text, rest))
    }
}
