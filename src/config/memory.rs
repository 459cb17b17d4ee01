//! How much memory and address space the process has, and can still get.

use super::cgroup::Group;

/// Assumed if the kernel's figures cannot be read.
const FALLBACK_TOTAL: u64 = 4 << 30;

/// Physical memory, or a cgroup's limit if that is lower.
pub fn total() -> u64 {
    let physical = kernel_figure("/proc/meminfo", "MemTotal:").unwrap_or(FALLBACK_TOTAL);
    Group::all().iter().filter_map(Group::limit).fold(physical, u64::min)
}

/// From 4 to 64 KiB on aarch64, as the kernel was built.
pub fn page_bytes() -> usize {
    // SAFETY: it has no preconditions.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

pub fn resident() -> u64 {
    kernel_figure("/proc/self/status", "VmRSS:").unwrap_or(0)
}

/// How many more bytes the machine and every cgroup can give.
pub fn available() -> u64 {
    let physical = kernel_figure("/proc/meminfo", "MemAvailable:").unwrap_or(FALLBACK_TOTAL);
    Group::all().iter().filter_map(Group::room).fold(physical, u64::min)
}

/// How many more bytes `RLIMIT_AS` lets the process map, if it is set.
pub fn address_space_left() -> Option<u64> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live local.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    let used = || kernel_figure("/proc/self/status", "VmSize:").unwrap_or(0);
    (limit.rlim_cur != libc::RLIM_INFINITY).then(|| limit.rlim_cur.saturating_sub(used()))
}

/// The bytes that a line such as `MemTotal: 1024 kB` stands for.
fn kernel_figure(path: &str, name: &str) -> Option<u64> {
    let text = std::fs::read_to_string(path).ok()?;
    let figure = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(figure.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
