//! `VkCompareOp`.

use ash::vk;

use crate::shader::ir::{Builder, Value};

/// Integers compare signed.
pub fn compare(b: &Builder, op: vk::CompareOp, reference: Value, stored: Value) -> Value {
    match op {
        vk::CompareOp::NEVER => b.value(false),
        vk::CompareOp::LESS => b.lt(reference, stored),
        vk::CompareOp::EQUAL => b.eq(reference, stored),
        vk::CompareOp::LESS_OR_EQUAL => b.le(reference, stored),
        vk::CompareOp::GREATER => b.gt(reference, stored),
        vk::CompareOp::NOT_EQUAL => b.ne(reference, stored),
        vk::CompareOp::GREATER_OR_EQUAL => b.ge(reference, stored),
        _ => b.value(true),
    }
}
