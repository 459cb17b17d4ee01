//! Variables that are private to an invocation.
//!
//! A variable has one local for each path through its structures, as long as all the arrays, matrices and vectors
//! on that path together. So a dynamic index affects no other member, and a pointer is just the first of some
//! consecutive locals and one index into them all.

use super::error::Result;
use super::instruction::{Id, Instruction};
use super::number::Scalar;
use super::object::LocalPlace;
use super::translator::Translator;
use super::types::{Kind, Member, Sequence, Ty};
use crate::shader::ir::ray::QUERY_WORDS;
use crate::shader::ir::{Builder, Local, Value, Values};
use rustc_hash::FxHashMap;
use spirv::Op;
use std::rc::Rc;

impl LocalPlace {
    pub fn member(self, member: &Member) -> Self {
        Self { first: Local(self.first.0 + member.first_leaf), ..self }
    }

    pub fn element(self, b: &Builder, sequence: &Sequence, index: Value) -> Self {
        // One clamp for a whole cooperative matrix saves one for each of its components.
        let is_matrices = sequence.element.is_cooperative();
        let index = if is_matrices { b.umin(index, sequence.length.saturating_sub(1)) } else { index };
        Self { index: b.add(b.mul(self.index, sequence.length), index), ..self }
    }

    pub fn for_each_scalar(self, b: &Builder, ty: &Ty, visit: &mut dyn FnMut(Local, Value, Scalar)) {
        match &ty.kind {
            Kind::Sequence(sequence) => (0..sequence.length).for_each(|i| {
                self.element(b, sequence, b.value(i)).for_each_scalar(b, &sequence.element, visit)
            }),
            Kind::Struct(members) => {
                members.iter().for_each(|m| self.member(m).for_each_scalar(b, &m.ty, visit))
            }
            _ => (self.first.0..)
                .zip(ty.parts())
                .for_each(|(local, &part)| visit(Local(local), self.index, part)),
        }
    }
}

impl Translator<'_> {
    pub fn allocate_local(&mut self, ty: &Rc<Ty>) -> Result<LocalPlace> {
        self.charge(ty.weight)?;
        let mut first = None;
        allocate(ty, 1, &mut |length| {
            first.get_or_insert(self.b.new_local(length));
        });
        let place = LocalPlace { first: first.unwrap_or(Local(0)), index: self.b.value(0) };
        if ty.holds_logical_pointer {
            self.variables.null_pointers.push((place, ty.clone()));
        }
        Ok(place)
    }

    pub fn load_local(&mut self, place: LocalPlace, ty: &Ty) -> Result<Values> {
        self.charge(ty.weight)?;
        let (b, mut values) = (self.b, Values::new());
        place.for_each_scalar(b, ty, &mut |local, index, scalar| {
            values.push(b.read_local(local, index, scalar.ir()))
        });
        Ok(values)
    }

    /// The values must be those of the type.
    pub fn store_local(&mut self, place: LocalPlace, ty: &Ty, values: &[Value]) -> Result<()> {
        self.charge(ty.weight)?;
        let (b, mut values) = (self.b, values.iter());
        place.for_each_scalar(b, ty, &mut |local, index, _| {
            self.variables.written.insert(local);
            b.write_local(local, index, *values.next().expect("there is a value for each scalar"));
        });
        Ok(())
    }
}

fn allocate(ty: &Ty, length: u32, new_local: &mut dyn FnMut(u32)) {
    match &ty.kind {
        Kind::Sequence(sequence) => allocate(&sequence.element, length * sequence.length.max(1), new_local),
        Kind::Struct(members) => members.iter().for_each(|member| allocate(&member.ty, length, new_local)),
        Kind::RayQuery => new_local(length * QUERY_WORDS),
        _ => ty.parts().iter().for_each(|_| new_local(length)),
    }
}

/// The variables of a function whose only write is an initialiser or one store of a whole object, with the id of
/// that object. Any word that might name a pointer into a variable counts as a write, unless it is known to read.
pub fn variables_filled_once(body: &[Instruction]) -> FxHashMap<Id, Id> {
    let mut variable_of = FxHashMap::default();
    // `None` once there has been a second write.
    let mut contents = FxHashMap::<Id, Option<Id>>::default();
    let mut write = |variable, content| {
        contents.entry(variable).and_modify(|earlier| *earlier = None).or_insert(content);
    };
    for instruction in body {
        match (instruction.op, instruction.operands.0) {
            (Op::Variable, &[_, id, _, ref initializer @ ..]) => {
                variable_of.insert(id, id);
                initializer.iter().for_each(|&content| write(id, Some(content)));
            }
            (Op::AccessChain | Op::InBoundsAccessChain, &[_, id, base, ..]) => {
                variable_of.extend(variable_of.get(&base).map(|&variable| (id, variable)));
            }
            (Op::Load, _) => {}
            (Op::Store, &[id, content, ..]) if variable_of.get(&id) == Some(&id) => write(id, Some(content)),
            (_, words) => {
                words.iter().filter_map(|word| variable_of.get(word)).for_each(|&id| write(id, None))
            }
        }
    }
    contents.into_iter().filter_map(|(variable, content)| Some((variable, content?))).collect()
}
