//! The Vulkan entry points: convert the application's structures, call, return.
//!
//! # Safety
//!
//! Every `unsafe fn` here has the same contract unless it states another: the Vulkan valid-usage rules hold
//! for the handles and pointers that it is given.
#![allow(
    unsafe_op_in_unsafe_fn,
    clippy::missing_safety_doc,
    reason = "one contract, stated above, covers every use of the application's pointers"
)]
#![allow(clippy::too_many_arguments, reason = "Vulkan fixes the signatures")]

mod support;

mod buffer;
mod command_buffer;
mod device;
mod format_properties;
mod host_image_copy;
mod image;
mod image_view;
mod memory;
mod sampler;
mod transfer;

use support::EntryPoint;

/// The entry points of every file.
const ENTRY_POINTS: &[&[EntryPoint]] = &[
    // One file a line.
    command_buffer::ENTRY_POINTS,
    buffer::ENTRY_POINTS,
    format_properties::ENTRY_POINTS,
    host_image_copy::ENTRY_POINTS,
    image::ENTRY_POINTS,
    image_view::ENTRY_POINTS,
    memory::ENTRY_POINTS,
    sampler::ENTRY_POINTS,
    transfer::ENTRY_POINTS,
];
