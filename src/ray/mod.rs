//! Acceleration structures: their layout in the application's memory, how they are built and copied, and how rays
//! walk them. Nothing here trusts a byte of that memory.

mod bounds;
mod build;
mod bytes;
pub mod copy;
mod input;
mod intersect;
mod lane;
mod layout;
pub mod query;
mod traversal;
mod turns;

pub use build::{Pool, Serial, build, refit};
pub use bytes::{Addresses, Bytes};
pub use input::{Geometry, Input, Source};
pub use lane::Lane;
pub use layout::Kind;
pub use traversal::{Hit, Traversal, flags};
pub use turns::proceed;
