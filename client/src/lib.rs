//! A small Vulkan client library.
