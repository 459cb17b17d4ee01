//! What every file of entry points needs: handles, `pNext` chains, arrays and the guard at the boundary.

mod array;
mod chain;
mod entry_point;
mod guard;
mod handle;
mod owned;

pub use array::{bytes, fill_array, slice, slice_mut, write_array};
pub use chain::{find, find_mut};
pub(crate) use entry_point::entry_points;
pub use entry_point::{EntryPoint, Outcome};
pub use guard::{Subject, guard};
pub(crate) use handle::handles;
pub use handle::{Handle, Header, create};
pub use owned::{Owned, Pool};
