//! Builds composites and takes them apart, which only moves scalars between lists.

use super::error::{Result, bail, ensure, error};
use super::instruction::Operands;
use super::number::Class;
use super::object::Object;
use super::translator::{Operation, Translator};
use super::types::{Kind, Ty};
use crate::shader::ir::{Builder, Value, Values};
use spirv::Op;
use std::ops::Range;
use std::rc::Rc;

const UNDEFINED_COMPONENT: u32 = u32::MAX;

impl Translator<'_> {
    pub fn composite(&mut self, o: &Operation) -> Result<Option<Values>> {
        let (b, args) = (self.b, o.args);
        Ok(Some(match o.op {
            Op::CompositeConstruct if !o.ty.is_cooperative() => {
                let mut values = Values::new();
                for &part in args.0 {
                    values.extend(self.data(part)?.1);
                }
                values
            }
            Op::CompositeConstruct | Op::CompositeConstructReplicateEXT => {
                self.charge(o.ty.weight)?;
                self.data(args.word(0)?)?.1.iter().copied().cycle().take(o.ty.scalars as usize).collect()
            }
            Op::CompositeExtract => match self.objects.get(&args.word(0)?) {
                Some(Object::Data(ty, values)) => Values::from_slice(&values[part_of(ty, args.skip(1).0)?.1]),
                _ => bail!("the operand is not a composite"),
            },
            Op::CompositeInsert => {
                let ((_, part), (ty, mut values)) = (self.data(args.word(0)?)?, self.data(args.word(1)?)?);
                let range = part_of(&ty, args.skip(2).0)?.1;
                ensure!(range.len() == part.len(), "the object does not fit its place");
                values[range].copy_from_slice(&part);
                values
            }
            Op::CopyLogical => self.data(args.word(0)?)?.1,
            Op::VectorShuffle => self.shuffle_components(args)?,
            Op::VectorExtractDynamic => {
                choose(b, &self.any_numbers(args.word(0)?)?.values, self.index(args.word(1)?)?)
                    .into_iter()
                    .collect()
            }
            Op::VectorInsertDynamic => {
                let (vector, index) = (self.any_numbers(args.word(0)?)?, self.index(args.word(2)?)?);
                let (scalar, [new]) = self.components(args.word(1)?, vector.scalar.class)?;
                ensure!(scalar.bits == vector.scalar.bits, "the component does not fit the vector");
                (0u32..).zip(vector.values).map(|(i, old)| b.select(b.eq(index, i), new, old)).collect()
            }
            Op::Select => {
                let conditions = self.numbers(args.word(0)?, Class::Bool)?.values;
                let (x, y) =
                    (self.data_of_type(args.word(1)?, &o.ty)?, self.data_of_type(args.word(2)?, &o.ty)?);
                let select = |((x, y), &condition)| b.select(condition, x, y);
                x.into_iter().zip(y).zip(conditions.iter().cycle()).map(select).collect()
            }
            _ => return Ok(None),
        }))
    }

    /// A result that holds logical pointers must take each of them whole from an operand.
    pub fn check_pointer_sources(&mut self, o: &Operation) -> Result<()> {
        let mut type_of = |index| Ok(self.data(o.args.word(index)?)?.0);
        let parts = match o.op {
            Op::Select => return Ok(()),
            Op::CompositeConstruct => (0..o.args.0.len()).map(type_of).collect::<Result<_>>()?,
            Op::CopyLogical => vec![type_of(0)?],
            Op::CompositeExtract => vec![part_of(&type_of(0)?, o.args.skip(1).0)?.0.clone()],
            Op::CompositeInsert => {
                let (new, whole) = (type_of(0)?, type_of(1)?);
                self.check_pointers(part_of(&whole, o.args.skip(2).0)?.0, &[new])?;
                vec![whole]
            }
            _ => bail!("this instruction cannot make a pointer"),
        };
        self.check_pointers(&o.ty, &parts)
    }

    fn shuffle_components(&self, args: Operands) -> Result<Values> {
        let mut both = self.any_numbers(args.word(0)?)?.values;
        both.extend(self.any_numbers(args.word(1)?)?.values);
        let component = |&index: &u32| match index {
            UNDEFINED_COMPONENT => Ok(both[0]),
            _ => both.get(index as usize).copied().ok_or_else(|| error!("there is no component {index}")),
        };
        args.skip(2).0.iter().map(component).collect()
    }
}

/// The value that `index` names, or the first if there is no such value.
pub fn choose(b: &Builder, values: &[Value], index: Value) -> Option<Value> {
    let (&first, rest) = values.split_first()?;
    Some((1u32..).zip(rest).fold(first, |chosen, (i, &value)| b.select(b.eq(index, i), value, chosen)))
}

/// The type of a part of a composite, and where it lies among the scalars.
fn part_of<'a>(mut ty: &'a Rc<Ty>, indices: &[u32]) -> Result<(&'a Rc<Ty>, Range<usize>)> {
    let mut start = 0;
    for &index in indices {
        if let Kind::Sequence(sequence) = &ty.kind {
            // A shader does not know a cooperative matrix's length, so it may test that and name any component.
            let index = if ty.is_cooperative() { index.min(sequence.length - 1) } else { index };
            ensure!(index < sequence.length, "the type %{} has no element {index}", ty.id);
            ty = &sequence.element;
            start += index * ty.scalars;
        } else {
            let member = ty.member(index)?;
            ty = &member.ty;
            start += member.first_scalar;
        }
    }
    Ok((ty, start as usize..(start + ty.scalars) as usize))
}
