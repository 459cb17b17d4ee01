//! What the driver offers, as flat tables.

mod arrays;
mod extensions;
mod features;
mod identity;
mod limits;
mod properties;
mod tables;

pub use arrays::write_properties;
pub use extensions::{DEVICE_EXTENSIONS, INSTANCE_EXTENSIONS};
pub use features::{unsupported_feature, write_features};
pub use identity::{API_VERSION, DEVICE_ID, VENDOR_ID, core_properties, driver_uuid};
pub use limits::LIMITS;
pub(crate) use tables::command_names;
pub use tables::{CommandNames, Extension};
