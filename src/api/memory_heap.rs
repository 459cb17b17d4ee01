//! The one memory heap, which is the machine's memory, and its budget.

use std::sync::LazyLock;

use ash::vk;

use super::support::{entry_points, find_mut};

/// Reported if the kernel's figures cannot be read.
const FALLBACK_SIZE: u64 = 4 << 30;

/// Physical memory, or the container's limit if that is lower.
pub static HEAP_SIZE: LazyLock<u64> = LazyLock::new(|| {
    let physical = kernel_figure("/proc/meminfo", "MemTotal:").unwrap_or(FALLBACK_SIZE);
    let limit_files = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits =
        limit_files.iter().filter_map(|path| std::fs::read_to_string(path).ok()?.trim().parse().ok());
    limits.fold(physical, u64::min)
});

/// The bytes that a line such as `MemTotal: 1024 kB` stands for.
fn kernel_figure(path: &str, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let figure = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(figure.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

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
            let usage = kernel_figure("/proc/self/status", "VmRSS:").unwrap_or(0);
            let available = kernel_figure("/proc/meminfo", "MemAvailable:").unwrap_or(*HEAP_SIZE);
            *budget =
                vk::PhysicalDeviceMemoryBudgetPropertiesEXT { p_next: budget.p_next, ..Default::default() };
            budget.heap_usage[0] = usage;
            budget.heap_budget[0] = (usage + available).min(*HEAP_SIZE);
        }
    }

    /// With one heap there is nowhere to move memory of low priority to.
    #[implements(PFN_vkSetDeviceMemoryPriorityEXT)]
    unsafe fn set_memory_priority(_: vk::Device, _: vk::DeviceMemory, _: f32) {}
);
