//! Products of vectors and matrices, determinants and inverses. A matrix is its columns in order.

use super::convert::regroup;
use super::error::{Result, bail, ensure};
use super::instruction::Id;
use super::number::{Class, Scalar};
use super::object::{Numbers, Object};
use super::translator::{Operation, Translator};
use super::types::Shape;
use crate::shader::ir::{Builder, Value, Values};
use spirv::Op;

/// A vector is one column.
pub struct Matrix {
    pub scalar: Scalar,
    rows: usize,
    values: Values,
}

impl Matrix {
    fn columns(&self) -> usize {
        self.values.len() / self.rows
    }

    fn row(&self, index: usize) -> Values {
        self.values.iter().copied().skip(index).step_by(self.rows).collect()
    }

    fn transposed(&self) -> Self {
        let values = (0..self.rows).flat_map(|index| self.row(index)).collect();
        Self { scalar: self.scalar, rows: self.columns(), values }
    }

    fn without(&self, row: usize, column: usize) -> Self {
        let kept =
            self.values.iter().enumerate().filter(|(i, _)| i % self.rows != row && i / self.rows != column);
        Self { scalar: self.scalar, rows: self.rows - 1, values: kept.map(|(_, &value)| value).collect() }
    }
}

impl Translator<'_> {
    pub fn linear_algebra(&mut self, o: &Operation) -> Result<Option<Values>> {
        let operand = |index| self.matrix(o.args.word(index)?);
        match o.op {
            Op::Dot | Op::VectorTimesMatrix => self.product(&operand(0)?.transposed(), &operand(1)?),
            // The matrix is the likelier to be uniform, and only a second factor can be read from memory.
            Op::MatrixTimesVector => self.product(&operand(1)?.transposed(), &operand(0)?.transposed()),
            Op::MatrixTimesMatrix => self.product(&operand(0)?, &operand(1)?),
            Op::OuterProduct => self.product(&operand(0)?, &operand(1)?.transposed()),
            Op::VectorTimesScalar | Op::MatrixTimesScalar => {
                let left = operand(0)?;
                self.product(&Matrix { rows: left.values.len(), ..left }, &operand(1)?)
            }
            Op::Transpose => Ok(operand(0)?.transposed().values),
            _ => return Ok(None),
        }
        .map(Some)
    }

    fn matrix(&self, id: Id) -> Result<Matrix> {
        let Numbers { scalar, values } = self.numbers(id, Class::Float)?;
        let Some(Object::Data(ty, _)) = self.objects.get(&id) else { bail!("%{id} is not a value") };
        let rows = ty.as_sequence(Shape::Matrix).map_or(ty.scalars, |matrix| matrix.element.scalars);
        Ok(Matrix { scalar, rows: rows as usize, values })
    }

    pub fn square_matrix(&self, id: Id) -> Result<Matrix> {
        let matrix = self.matrix(id)?;
        ensure!(matrix.rows == matrix.columns() && matrix.rows > 1, "%{id} is not a square matrix");
        Ok(matrix)
    }

    fn product(&self, left: &Matrix, right: &Matrix) -> Result<Values> {
        ensure!(
            left.columns() == right.rows && left.scalar.bits == right.scalar.bits,
            "the factors do not match"
        );
        let element = |row, column: &[Value]| left.scalar.narrow(self.b, self.dot(&left.row(row), column));
        let columns = right.values.chunks(right.rows);
        Ok(columns.flat_map(|column| (0..left.rows).map(move |row| element(row, column))).collect())
    }

    pub fn multiply_add(&self, x: Value, y: Value, z: Value) -> Value {
        // Doubles fuse only when asked to, as that is slow without the instruction.
        if self.rules.may_fuse && !self.b.type_of(x).is_wide() {
            self.b.fma(x, y, z)
        } else {
            self.b.add(self.b.mul(x, y), z)
        }
    }

    pub fn dot(&self, x: &[Value], y: &[Value]) -> Value {
        x.iter().zip(y).skip(1).fold(self.b.mul(x[0], y[0]), |sum, (&x, &y)| self.multiply_add(x, y, sum))
    }

    /// Value numbering finds the minors that the expansions share.
    pub fn determinant(&self, matrix: &Matrix) -> Value {
        if matrix.rows == 1 {
            return matrix.values[0];
        }
        let cofactors: Values = (0..matrix.rows).map(|row| self.cofactor(matrix, row, 0)).collect();
        self.dot(&matrix.values[..matrix.rows], &cofactors)
    }

    fn cofactor(&self, matrix: &Matrix, row: usize, column: usize) -> Value {
        let minor = self.determinant(&matrix.without(row, column));
        if (row + column) % 2 == 1 { self.b.neg(minor) } else { minor }
    }

    pub fn inverse(&self, matrix: &Matrix) -> Values {
        let (scale, size) = (self.b.div(1.0, self.determinant(matrix)), matrix.rows);
        (0..size * size).map(|i| self.b.mul(self.cofactor(matrix, i / size, i % size), scale)).collect()
    }

    pub fn integer_dot(&mut self, o: &Operation) -> Result<Option<Values>> {
        let (signs, accumulates) = match o.op {
            Op::SDot | Op::SDotAccSat => ([true, true], o.op == Op::SDotAccSat),
            Op::UDot | Op::UDotAccSat => ([false, false], o.op == Op::UDotAccSat),
            Op::SUDot | Op::SUDotAccSat => ([true, false], o.op == Op::SUDotAccSat),
            _ => return Ok(None),
        };
        let (b, result) = (self.b, o.ty.scalar()?);
        ensure!(result.class == Class::Int, "the result is not an integer");
        let (mut scalar, mut factors) = self.alike::<2>(o.args, Class::Int)?;
        if factors[0].len() == 1 {
            let byte = Scalar { bits: 8, ..scalar };
            factors = factors.map(|values| regroup(b, &Numbers { scalar, values }, byte));
            scalar = byte;
        }
        let factor = |side: usize, i: usize| scalar.resize(b, factors[side][i], signs[side], result.ir());
        let products = (0..factors[0].len()).map(|i| b.mul(factor(0, i), factor(1, i)));
        let mut sum = products.fold(result.literal(b, 0), |sum, product| b.add(sum, product));
        if accumulates {
            let accumulator = self.data_of_type(o.args.word(2)?, &o.ty)?[0];
            sum = saturating_add(b, Scalar { signed: signs[0], ..result }, sum, accumulator);
        }
        Ok(Some(Values::from_slice(&[result.narrow(b, sum)])))
    }
}

/// For a narrow type, `x` may still be extended and beyond its range.
fn saturating_add(b: &Builder, scalar: Scalar, x: Value, y: Value) -> Value {
    let largest = scalar.mask() >> u32::from(scalar.signed);
    match (scalar.signed, scalar.bits < 32) {
        (true, true) => b.clamp(b.add(x, scalar.sign_extend(b, y)), !largest, largest),
        (false, true) => b.umin(b.add(x, y), largest),
        (false, false) => b.add(x, b.umin(y, b.not(x))),
        (true, false) => {
            let sum = b.add(x, y);
            let overflows = b.lt(b.and(b.xor(sum, x), b.xor(sum, y)), 0);
            b.select(overflows, b.xor(b.shr(x, scalar.bits - 1), largest), sum)
        }
    }
}
