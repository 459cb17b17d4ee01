//! The decorations of a module, by what they decorate.

use super::error::{Result, ensure};
use super::instruction::{Id, Instruction};
use crate::shader::ir::Binding;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{Decoration, Op};

/// An id, or one member of it.
type Target = (Id, Option<u32>);

/// Each decoration with its first operand, which is all that any of those that matter here has.
#[derive(Default)]
pub struct DecorationTable(FxHashMap<Target, SmallVec<[(Decoration, u32); 2]>>);

impl DecorationTable {
    pub fn record(&mut self, instruction: &Instruction) -> Result<()> {
        let operands = instruction.operands;
        let id = operands.word(0)?;
        match instruction.op {
            Op::Decorate | Op::DecorateId | Op::MemberDecorate | Op::MemberDecorateIdEXT => {
                let has_member = matches!(instruction.op, Op::MemberDecorate | Op::MemberDecorateIdEXT);
                let member = has_member.then(|| operands.word(1)).transpose()?;
                let operands = operands.skip(1 + usize::from(member.is_some()));
                let decoration = operands.variant(0, Decoration::from_u32)?;
                self.add((id, member), decoration, operands.optional(1).unwrap_or(0));
            }
            Op::GroupDecorate => operands.skip(1).0.iter().for_each(|&target| self.copy(id, (target, None))),
            Op::GroupMemberDecorate => {
                let (pairs, rest) = operands.skip(1).0.as_chunks();
                ensure!(rest.is_empty(), "a target lacks its member");
                pairs.iter().for_each(|&[target, member]| self.copy(id, (target, Some(member))));
            }
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, target: Target, decoration: Decoration, operand: u32) {
        if !self.find(target).has(decoration) {
            self.0.entry(target).or_default().push((decoration, operand));
        }
    }

    fn copy(&mut self, group: Id, target: Target) {
        for (decoration, operand) in self.of(group).0.to_vec() {
            self.add(target, decoration, operand);
        }
    }

    fn find(&self, target: Target) -> Decorations<'_> {
        Decorations(self.0.get(&target).map_or(&[], |list| list))
    }

    pub fn of(&self, id: Id) -> Decorations<'_> {
        self.find((id, None))
    }

    pub fn of_member(&self, id: Id, member: usize) -> Decorations<'_> {
        self.find((id, Some(member as u32)))
    }
}

#[derive(Clone, Copy)]
pub struct Decorations<'a>(&'a [(Decoration, u32)]);

impl Decorations<'_> {
    pub fn get(self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration).map(|entry| entry.1)
    }

    pub fn has(self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }

    pub fn binding(self) -> Option<Binding> {
        Some(Binding { set: self.get(Decoration::DescriptorSet)?, binding: self.get(Decoration::Binding)? })
    }

    pub fn built_in(self) -> Option<spirv::BuiltIn> {
        self.get(Decoration::BuiltIn).and_then(spirv::BuiltIn::from_u32)
    }
}
