//! Constants and specialisation constants.

use super::Specialization;
use super::error::{Result, bail};
use super::instruction::Operands;
use super::number::{Class, Scalar};
use super::translator::{Operation, Translator};
use super::types::Ty;
use crate::shader::ir::{Value, Values};
use spirv::{BuiltIn, Decoration, Op};

impl Translator<'_> {
    pub fn declare_constant(&mut self, o: &Operation, specialization: &Specialization) -> Result<()> {
        let decorations = self.module.decorations.of(o.id);
        let as_op = |op, args| Operation { op, ty: o.ty.clone(), id: o.id, args };
        match o.op {
            Op::Undef | Op::ConstantNull => self.evaluate(&as_op(Op::Undef, o.args))?,
            Op::ConstantComposite | Op::SpecConstantComposite => {
                self.evaluate(&as_op(Op::CompositeConstruct, o.args))?;
            }
            Op::ConstantCompositeReplicateEXT | Op::SpecConstantCompositeReplicateEXT => {
                self.evaluate(&as_op(Op::CompositeConstructReplicateEXT, o.args))?;
            }
            Op::ConstantSizeOfEXT => self.evaluate(o)?,
            Op::SpecConstantOp => self.evaluate(&as_op(o.args.variant(0, Op::from_u32)?, o.args.skip(1)))?,
            _ => {
                let given = decorations.get(Decoration::SpecId).and_then(|id| specialization.get(&id));
                let default = literal_bits(o.op, o.args)?;
                let bits = given.map_or(default, |bytes| {
                    bytes.iter().take(8).rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte))
                });
                let value = self.scalar_constant(o.ty.scalar()?, bits);
                let object = self.make_data(o.ty.clone(), Values::from_slice(&[value]))?;
                self.objects.insert(o.id, object);
            }
        }
        if decorations.built_in() == Some(BuiltIn::WorkgroupSize) {
            let (_, size) = self.components(o.id, Class::Int)?;
            self.info.compute.local_size = size.map(|x| self.b.constant_bits(x).unwrap_or(0) as u32);
        }
        Ok(())
    }

    fn scalar_constant(&self, scalar: Scalar, bits: u64) -> Value {
        scalar.decode(self.b, self.b.constant(scalar.ir_bits(), bits & scalar.mask()))
    }

    pub fn zeros(&mut self, ty: &Ty) -> Result<Values> {
        self.charge(ty.weight)?;
        let mut values = Values::new();
        ty.for_each_scalar(&mut |scalar| values.push(self.b.constant(scalar.ir(), 0)));
        Ok(values)
    }
}

fn literal_bits(op: Op, literal: Operands) -> Result<u64> {
    Ok(match op {
        Op::ConstantTrue | Op::SpecConstantTrue => 1,
        Op::ConstantFalse | Op::SpecConstantFalse => 0,
        Op::Constant | Op::SpecConstant => {
            u64::from(literal.word(0)?) | u64::from(literal.optional(1).unwrap_or(0)) << 32
        }
        _ => bail!("this instruction is not supported outside a function"),
    })
}
