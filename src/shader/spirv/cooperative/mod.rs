//! `SPV_KHR_cooperative_matrix`: small matrices that a subgroup holds between its lanes.
//!
//! A matrix is laid out column by column and dealt to the lanes in turn. So its type is a short sequence of numbers,
//! which arithmetic, conversions and variables treat as they do a vector.

mod memory;
mod product;

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Operands};
use super::number::{Class, Scalar};
use super::translator::{Operation, Translator};
use super::types::{Kind, Sequence, Shape, Ty};
use crate::shader::StageKind;
use crate::shader::ir::Values;
use spirv::{Op, Scope};

/// The numbers of rows and of columns that a matrix may have. The smallest fills the largest subgroup twice.
const SIDES: [u32; 2] = [8, 16];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Extent {
    rows: u32,
    columns: u32,
}

/// What a cooperative matrix type says.
#[derive(Clone, Copy)]
struct Form {
    scalar: Scalar,
    rows: u32,
    columns: u32,
}

impl Form {
    fn of(ty: &Ty) -> Result<Self> {
        match &ty.kind {
            &Kind::Sequence(Sequence { shape: Shape::Cooperative(Extent { rows, columns }), .. }) => {
                Ok(Self { scalar: ty.scalar()?, rows, columns })
            }
            _ => bail!("the type %{} is not a cooperative matrix", ty.id),
        }
    }
}

impl Ty {
    pub fn is_cooperative(&self) -> bool {
        matches!(self.kind, Kind::Sequence(Sequence { shape: Shape::Cooperative(_), .. }))
    }
}

impl Translator<'_> {
    pub fn cooperative_type(&self, id: Id, operands: Operands) -> Result<Ty> {
        let component = self.ty(operands.word(0)?)?;
        let [scope, rows, columns] = operands.skip(1).first()?.map(|id| self.constant_word(id));
        let (rows, columns) = (rows?, columns?);
        ensure!(scope? == Scope::Subgroup as u32, "only a subgroup can hold a cooperative matrix");
        let is_supported = |side| SIDES.contains(&side);
        ensure!(
            is_supported(rows) && is_supported(columns),
            "a matrix of {rows} by {columns} is not supported"
        );
        let is_number = matches!(component.kind, Kind::Scalar(scalar) if scalar.class != Class::Bool && scalar.bits <= 32);
        ensure!(is_number, "a cooperative matrix cannot hold the type %{}", component.id);
        let shape = Shape::Cooperative(Extent { rows, columns });
        Ok(Ty::sequence(id, shape, component, rows * columns / self.b.lanes(), None))
    }

    pub fn cooperative_operation(&mut self, o: &Operation) -> Result<Option<Values>> {
        Ok(Some(match o.op {
            Op::CooperativeMatrixLengthKHR => {
                let ty = self.ty(o.args.word(0)?)?;
                Form::of(&ty).map(|_| Values::from_slice(&[self.b.value(ty.scalars)]))?
            }
            Op::CooperativeMatrixLoadKHR => self.load_matrix(o)?,
            Op::CooperativeMatrixMulAddKHR => self.multiply_matrices(o)?,
            // No other matrix holds integers.
            Op::MatrixTimesScalar if Form::of(&o.ty).is_ok_and(|form| form.scalar.class == Class::Int) => {
                let (b, (scalar, [factor])) = (self.b, self.components(o.args.word(1)?, Class::Int)?);
                ensure!(
                    scalar.bits == self.numbers(o.args.word(0)?, Class::Int)?.scalar.bits,
                    "the factors do not match"
                );
                self.map_narrowed(o.args, Class::Int, &|_, [x]| b.mul(x, factor))?
            }
            _ => return Ok(None),
        }))
    }

    fn cooperative_operand(&mut self, id: Id) -> Result<(Form, Values)> {
        let (ty, values) = self.data(id)?;
        Ok((Form::of(&ty).map_err(|_| error!("%{id} is not a cooperative matrix"))?, values))
    }

    /// For an instruction in which lanes work together on a matrix of this form.
    fn cooperate(&mut self, form: Form) -> Result<()> {
        self.require_stage(StageKind::Compute)?;
        self.info.uses_subgroups = true;
        self.charge(form.rows * form.columns)
    }
}
