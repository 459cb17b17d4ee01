//! The one memory heap, which is the machine's memory, and its budget.

use std::sync::LazyLock;

use ash::vk;

use super::support::{entry_points, find_mut};
use crate::config::memory;

pub static HEAP_SIZE: LazyLock<u64> = LazyLock::new(memory::total);

fn memory_properties() -> vk::PhysicalDeviceMemoryProperties {
    use vk::MemoryPropertyFlags as Kind;
    let property_flags = Kind::DEVICE_LOCAL | Kind::HOST_VISIBLE | Kind::HOST_COHERENT | Kind::HOST_CACHED;
    vk::PhysicalDeviceMemoryProperties::default()
        .memory_types(&[vk::MemoryType { property_flags, heap_index: 0 }])
        .memory_heaps(&[vk::MemoryHeap { size: *HEAP_SIZE, flags: vk::MemoryHeapFlags::DEVICE_LOCAL }])
}

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceMemoryProperties)]
    unsafe fn get_memory_properties(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceMemoryProperties) {
        out.write(memory_properties());
    }

    #[implements(PFN_vkGetPhysicalDeviceMemoryProperties2)]
    unsafe fn get_memory_properties2(_: vk::PhysicalDevice, out: *mut vk::PhysicalDeviceMemoryProperties2) {
        (*out).memory_properties = memory_properties();
        if let Some(budget) = find_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>((*out).p_next) {
            let usage = memory::resident();
            *budget =
                vk::PhysicalDeviceMemoryBudgetPropertiesEXT { p_next: budget.p_next, ..Default::default() };
            budget.heap_usage[0] = usage;
            // The specification wants a budget that is not zero.
            budget.heap_budget[0] = (usage + memory::available()).min(*HEAP_SIZE).max(1);
        }
    }

    /// With one heap there is nowhere to move memory of low priority to.
    #[implements(PFN_vkSetDeviceMemoryPriorityEXT)]
    unsafe fn set_memory_priority(_: vk::Device, _: vk::DeviceMemory, _: f32) {}
);
