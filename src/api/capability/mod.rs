//! What the driver offers, as flat tables.

mod extensions;
mod features;
mod host_copy;
mod identity;
mod limits;
mod newer;
mod properties;
mod tables;

pub use extensions::{DEVICE_EXTENSIONS, INSTANCE_EXTENSIONS};
pub use features::{unsupported_feature, write_features};
pub use host_copy::write_host_copy_properties;
pub use identity::{API_VERSION, DEVICE_ID, VENDOR_ID, core_properties};
pub use limits::LIMITS;
pub use properties::write_properties;
pub(crate) use tables::command_names;
pub use tables::{CommandNames, Extension};
