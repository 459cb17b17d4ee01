//! How the device names itself.

use std::ffi::c_char;

use ash::vk;
use xxhash_rust::xxh3::xxh3_128;

use super::LIMITS;
use crate::config;
use crate::pipeline::code_uuid;

pub const API_VERSION: u32 = crate::api::registry::VERSION;
/// Khronos has assigned no vendor ID, and zero is nobody else's.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;
pub const DRIVER_NAME: &str = "Scoria";
pub const DRIVER_INFO: &str = concat!("Scoria ", env!("CARGO_PKG_VERSION"));
const DEVICE_NAME: &str = "Scoria CPU";

pub fn core_properties() -> vk::PhysicalDeviceProperties {
    let number = |text: &str| text.parse().expect("Cargo gives numbers");
    vk::PhysicalDeviceProperties {
        api_version: API_VERSION,
        driver_version: vk::make_api_version(
            0,
            number(env!("CARGO_PKG_VERSION_MAJOR")),
            number(env!("CARGO_PKG_VERSION_MINOR")),
            number(env!("CARGO_PKG_VERSION_PATCH")),
        ),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: config::get().device_type,
        device_name: c_string(DEVICE_NAME),
        pipeline_cache_uuid: code_uuid(),
        limits: LIMITS,
        sparse_properties: vk::PhysicalDeviceSparseProperties {
            residency_standard2_d_block_shape: vk::TRUE,
            residency_standard2_d_multisample_block_shape: vk::TRUE,
            residency_standard3_d_block_shape: vk::TRUE,
            residency_aligned_mip_size: vk::FALSE,
            residency_non_resident_strict: vk::TRUE,
        },
    }
}

pub fn device_uuid() -> [u8; vk::UUID_SIZE] {
    xxh3_128(DEVICE_NAME.as_bytes()).to_le_bytes()
}

pub fn driver_uuid() -> [u8; vk::UUID_SIZE] {
    xxh3_128(DRIVER_INFO.as_bytes()).to_le_bytes()
}

/// All zeros, as Khronos requires of an uncertified driver, unless the user says otherwise.
pub fn conformance_version() -> vk::ConformanceVersion {
    let [major, minor, subminor, patch] = config::get().conformance_version;
    vk::ConformanceVersion { major, minor, subminor, patch }
}

pub fn c_string<const N: usize>(text: &str) -> [c_char; N] {
    std::array::from_fn(|index| text.as_bytes().get(index).map_or(0, |&byte| byte as c_char))
}
