//! Random structured programs over `I32`s, which can be both emitted and evaluated for one invocation.

use super::random_bits;
use crate::shader::ir::{Access, Builder, Label, Local, Memory, Op, Type, Value, Variable, fold};
use fastrand::Rng;

pub const VARIABLES: usize = 6;
pub const INPUTS: usize = 64;
/// The words that each invocation may store, ahead of its variables' final values.
pub const STORED: usize = 4;
const ARRAY_LENGTH: u32 = 4;

#[derive(Debug)]
pub enum Expression {
    Constant(u32),
    Invocation,
    Variable(usize),
    Input(Box<Self>),
    Element(Box<Self>),
    Binary(Op, Box<[Self; 2]>),
    Select(Box<(Condition, Self, Self)>),
}

#[derive(Debug)]
pub enum Condition {
    Compare(Op, [Expression; 2]),
    Not(Box<Self>),
    Combine(Op, Box<[Self; 2]>),
}

#[derive(Debug)]
pub enum Statement {
    Assign(usize, Expression),
    SetElement(Expression, Expression),
    Store(usize, Expression),
    Barrier,
    If(Condition, [Vec<Self>; 2]),
    Block(Vec<Self>),
    /// Runs up to `limit % 4` times, with its count in a variable. It has two labels: its exit, then its start.
    Loop(usize, Expression, Vec<Self>),
    /// To the label with this many outside it.
    Jump(usize),
}

fn random_expression(rng: &mut Rng, depth: u32) -> Expression {
    use Op::*;
    const OPS: [Op; 20] = [
        Add, Add, Add, Sub, Mul, Mul, And, And, Or, Xor, Shl, Shr, UShr, UMin, UMax, Min, Max, UDiv, URem,
        Rem,
    ];
    let operand = |rng: &mut Rng| random_expression(rng, depth - 1);
    match rng.u8(..if depth == 0 { 8 } else { 20 }) {
        0..3 => Expression::Constant(random_bits(rng, Type::I32) as u32),
        3 => Expression::Invocation,
        4..8 => Expression::Variable(rng.usize(..VARIABLES)),
        8..10 => Expression::Input(operand(rng).into()),
        10 => Expression::Element(operand(rng).into()),
        11 => Expression::Select((random_condition(rng, depth - 1), operand(rng), operand(rng)).into()),
        _ => Expression::Binary(OPS[rng.usize(..OPS.len())], [operand(rng), operand(rng)].into()),
    }
}

fn random_condition(rng: &mut Rng, depth: u32) -> Condition {
    let operand = |rng: &mut Rng| random_condition(rng, depth - 1);
    match rng.usize(..if depth == 0 { 6 } else { 10 }) {
        kind @ 0..6 => {
            let op = [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::ULt, Op::ULe][kind];
            let mask = Expression::Constant(rng.choice([1, 3, u32::MAX]).unwrap());
            let masked = Expression::Binary(Op::And, [random_expression(rng, depth), mask].into());
            let other =
                if rng.bool() { Expression::Constant(rng.u32(..3)) } else { random_expression(rng, 0) };
            Condition::Compare(op, if rng.bool() { [masked, other] } else { [other, masked] })
        }
        6 => Condition::Not(operand(rng).into()),
        kind => Condition::Combine([Op::And, Op::Or, Op::Xor][kind - 7], [operand(rng), operand(rng)].into()),
    }
}

pub fn random_body(rng: &mut Rng, depth: u32, labels: usize) -> Vec<Statement> {
    let statement = |rng: &mut Rng| match rng.u8(..if depth == 0 { 9 } else { 20 }) {
        0..6 => Statement::Assign(rng.usize(..VARIABLES), random_expression(rng, 2)),
        6 => Statement::SetElement(random_expression(rng, 1), random_expression(rng, 1)),
        7 => Statement::Store(rng.usize(..STORED), random_expression(rng, 1)),
        8 => Statement::Barrier,
        9..15 => {
            Statement::If(random_condition(rng, 1), [(); 2].map(|()| random_body(rng, depth - 1, labels)))
        }
        15..17 => Statement::Block(random_body(rng, depth - 1, labels + 1)),
        _ => Statement::Loop(
            rng.usize(..VARIABLES),
            random_expression(rng, 1),
            random_body(rng, depth - 1, labels + 2),
        ),
    };
    let mut body: Vec<_> = (0..rng.u32(..4)).map(|_| statement(rng)).collect();
    if labels > 0 && rng.u8(..3) == 0 {
        body.push(Statement::Jump(rng.usize(..labels)));
    }
    body
}

#[derive(Default)]
pub struct Evaluator<'a> {
    pub invocation: u32,
    pub inputs: &'a [u32],
    pub variables: [u32; VARIABLES],
    pub stored: [u32; STORED],
    pub array: [u32; ARRAY_LENGTH as usize],
}

impl Evaluator<'_> {
    /// Gives the label that a jump out of `body` is for.
    pub fn body(&mut self, body: &[Statement], labels: usize) -> Result<(), usize> {
        let caught = |result: Result<(), usize>, label| if result == Err(label) { Ok(()) } else { result };
        for statement in body {
            match statement {
                Statement::Assign(variable, value) => self.variables[*variable] = self.value(value),
                Statement::SetElement(index, value) => {
                    self.array[(self.value(index) % ARRAY_LENGTH) as usize] = self.value(value);
                }
                Statement::Store(index, value) => self.stored[*index] = self.value(value),
                Statement::Barrier => {}
                Statement::If(condition, arms) => {
                    self.body(&arms[usize::from(!self.holds(condition))], labels)?
                }
                Statement::Block(body) => caught(self.body(body, labels + 1), labels)?,
                Statement::Loop(variable, limit, body) => {
                    let iterations = (0..self.value(limit) % 4).try_for_each(|count| {
                        self.variables[*variable] = count;
                        caught(self.body(body, labels + 2), labels + 1)
                    });
                    caught(iterations, labels)?;
                }
                Statement::Jump(label) => return Err(*label),
            }
        }
        Ok(())
    }

    fn binary(&self, op: Op, operands: &[Expression; 2]) -> u32 {
        fold(op, Type::I32, &operands.each_ref().map(|operand| self.value(operand).into()), Type::I32)
            .unwrap() as u32
    }

    fn value(&self, expression: &Expression) -> u32 {
        match expression {
            Expression::Constant(number) => *number,
            Expression::Invocation => self.invocation,
            Expression::Variable(variable) => self.variables[*variable],
            Expression::Input(index) => {
                self.inputs.get(self.value(index).wrapping_mul(4) as usize / 4).map_or(0, |&word| word)
            }
            Expression::Element(index) => self.array[(self.value(index) % ARRAY_LENGTH) as usize],
            Expression::Binary(op, operands) => self.binary(*op, operands),
            Expression::Select(parts) => self.value(if self.holds(&parts.0) { &parts.1 } else { &parts.2 }),
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Compare(op, operands) => self.binary(*op, operands) != 0,
            Condition::Not(condition) => !self.holds(condition),
            Condition::Combine(op, operands) => {
                fold(
                    *op,
                    Type::Bool,
                    &operands.each_ref().map(|operand| self.holds(operand).into()),
                    Type::Bool,
                ) == Some(1)
            }
        }
    }
}

pub struct Emitter<'a> {
    b: &'a Builder,
    invocation: Value,
    variables: [Variable; VARIABLES],
    array: Local,
}

impl<'a> Emitter<'a> {
    /// Emits one invocation, which reads its inputs through parameter 1 and writes its record through parameter 2.
    pub fn emit(b: &'a Builder, invocation: Value, body: &[Statement]) {
        let variables = std::array::from_fn(|index| b.variable(b.field(Type::I32, b.param(1), 4 * index)));
        let this = Self { b, invocation, variables, array: b.new_local(ARRAY_LENGTH) };
        (0..ARRAY_LENGTH).for_each(|index| b.write_local(this.array, index, b.value(0)));
        this.body(body, &[]);
        (0..VARIABLES).for_each(|index| this.store(STORED + index, b.get(variables[index])));
    }

    fn store(&self, index: usize, value: Value) {
        let offset = self.b.add(self.b.mul(self.invocation, 4 * (STORED + VARIABLES)), 4 * index);
        self.b.store_scalar(self.b.param(2), offset, value);
    }

    fn body(&self, body: &[Statement], labels: &[Label]) {
        let b = self.b;
        for statement in body {
            match statement {
                Statement::Assign(variable, value) => b.set(self.variables[*variable], self.value(value)),
                Statement::SetElement(index, value) => {
                    b.write_local(self.array, b.urem(self.value(index), ARRAY_LENGTH), self.value(value));
                }
                Statement::Store(index, value) => self.store(*index, self.value(value)),
                Statement::Barrier => _ = b.emit(Op::Barrier, &[], &[]),
                Statement::If(condition, arms) => {
                    b.branch(self.holds(condition), |holds| self.body(&arms[usize::from(!holds)], labels));
                }
                Statement::Block(body) => b.block(|exit| self.body(body, &[labels, &[exit]].concat())),
                Statement::Loop(variable, limit, body) => b.block(|exit| {
                    let (limit, count) = (b.urem(self.value(limit), 4), b.variable(0));
                    b.loop_with(&[], |next, _| {
                        b.jump_if(b.ule(limit, b.get(count)), exit);
                        b.set(self.variables[*variable], b.get(count));
                        b.set(count, b.add(b.get(count), 1));
                        self.body(body, &[labels, &[exit, next]].concat());
                        b.jump(next);
                    });
                }),
                Statement::Jump(label) => b.jump(labels[*label]),
            }
        }
    }

    fn value(&self, expression: &Expression) -> Value {
        let b = self.b;
        match expression {
            Expression::Constant(number) => b.value(*number),
            Expression::Invocation => self.invocation,
            Expression::Variable(variable) => b.get(self.variables[*variable]),
            Expression::Input(index) => {
                let access = Access { bounded: true, ..Access::words(1, Memory::Constant) };
                b.load(access, b.param(1), b.mul(self.value(index), 4), Some(b.value(4 * INPUTS)))[0]
            }
            Expression::Element(index) => {
                b.read_local(self.array, b.urem(self.value(index), ARRAY_LENGTH), Type::I32)
            }
            Expression::Binary(op, operands) => {
                b.emit_one(*op, &operands.each_ref().map(|x| self.value(x)), Type::I32)
            }
            Expression::Select(parts) => {
                b.select(self.holds(&parts.0), self.value(&parts.1), self.value(&parts.2))
            }
        }
    }

    fn holds(&self, condition: &Condition) -> Value {
        let b = self.b;
        match condition {
            Condition::Compare(op, operands) => {
                b.emit_one(*op, &operands.each_ref().map(|x| self.value(x)), Type::Bool)
            }
            Condition::Not(condition) => b.not(self.holds(condition)),
            Condition::Combine(op, operands) => {
                b.emit_one(*op, &operands.each_ref().map(|x| self.holds(x)), Type::Bool)
            }
        }
    }
}
