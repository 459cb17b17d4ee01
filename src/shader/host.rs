//! The functions of the driver that any generated code can call. It gets their table as an argument, and so refers to
//! nothing outside itself.

use super::ir::{Builder, Op, Type, Value};
use super::math::fuse_doubles;
use crate::config::clock_time;

/// The argument of generated code that is the address of [`FUNCTIONS`].
const TABLE_PARAM: u8 = 5;

/// An index into [`FUNCTIONS`].
#[derive(Clone, Copy)]
pub enum HostFunction {
    FuseDoubles,
    ReadClock,
}

pub static FUNCTIONS: [extern "C" fn(u64, u64, u64, u64) -> u64; 2] = [fuse_doubles, read_clock];

/// One call for all lanes, on uniform `I64`s. No pass merges or moves it.
pub fn call(b: &Builder, function: HostFunction, [x, y, z, w]: [Value; 4]) -> Value {
    let callee = b.field(Type::I64, b.param(TABLE_PARAM), size_of_val(&FUNCTIONS[0]) * function as usize);
    b.emit_one(Op::Call, &[callee, x, y, z, w], Type::I64)
}

/// In nanoseconds, as timestamp queries count.
extern "C" fn read_clock(_: u64, _: u64, _: u64, _: u64) -> u64 {
    clock_time(libc::CLOCK_MONOTONIC)
}
