//! Sparse resources, whose memory is bound in blocks and may change.
//!
//! What is linear to the application (buffers, and images without residency) is a [`Reservation`] of addresses into
//! which the kernel maps the blocks. A partially resident image finds its tiles through a [`BlockTable`].

mod bind;
mod block_table;
mod budget;
mod decoder;
mod forks;
pub mod holes;
mod pages;
mod reservation;
mod sharing;
mod tile_layout;

pub use bind::{SparseBind, SparseSource};
pub use block_table::ViewTiles;
pub(super) use block_table::{BlockTable, Tiles};
pub use decoder::{DECODER_INDEX_ROW, NO_TEXEL};
pub(super) use pages::blank;
pub(super) use reservation::Reservation;
pub(super) use sharing::Sharing;
pub use tile_layout::TiledPlane;

/// The bytes in a sparse block, which is the size of all the standard shapes.
pub const SPARSE_BLOCK: usize = 64 << 10;
/// The most that one sparse resource spans.
pub const SPARSE_ADDRESS_SPACE: u64 = 1 << 40;
