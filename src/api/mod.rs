//! The Vulkan entry points: convert the application's structures, call, return.
