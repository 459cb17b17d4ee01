//! Lets literals stand where the builder takes a value.

use super::{Builder, Type, Value};

/// A value, or a literal that takes the type of the values beside it.
pub trait Operand: Copy {
    fn as_value(self) -> Option<Value> {
        None
    }

    /// `peer` is the type that the context calls for, if it calls for one.
    fn build(self, b: &Builder, peer: Option<Type>) -> Value;
}

impl Operand for Value {
    fn as_value(self) -> Option<Value> {
        Some(self)
    }

    fn build(self, _: &Builder, _: Option<Type>) -> Value {
        self
    }
}

impl Operand for bool {
    fn build(self, b: &Builder, _: Option<Type>) -> Value {
        b.constant(Type::Bool, self.into())
    }
}

impl Operand for f64 {
    fn build(self, b: &Builder, peer: Option<Type>) -> Value {
        match peer {
            Some(Type::F64) => b.constant(Type::F64, self.to_bits()),
            _ => b.constant(Type::F32, (self as f32).to_bits().into()),
        }
    }
}

impl Operand for f32 {
    fn build(self, b: &Builder, peer: Option<Type>) -> Value {
        f64::from(self).build(b, peer)
    }
}

macro_rules! integer_operands {
    ($($integer:ty),*) => {$(
        impl Operand for $integer {
            fn build(self, b: &Builder, peer: Option<Type>) -> Value {
                match peer {
                    Some(Type::I64) => b.constant(Type::I64, self as u64),
                    Some(Type::F32 | Type::F64) => (self as f64).build(b, peer),
                    _ => b.constant(Type::I32, (self as u32).into()),
                }
            }
        }
    )*};
}

integer_operands!(i32, u32, u64, usize);
