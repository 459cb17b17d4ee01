//! What every test needs: `use crate::harness::*;`.

mod assembly;
mod check;
mod drawing;
mod emulation;
mod generated;
mod guarded;
mod heaps;
mod newer;
mod newer_spirv;
mod process;
mod samples;
mod shader_objects;
mod wayland;
mod x11;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub use assembly::*;
pub use check::*;
pub use drawing::*;
pub use emulation::*;
pub use generated::*;
pub use guarded::*;
pub use heaps::*;
pub use newer::*;
pub use newer_spirv::*;
pub use process::*;
pub use samples::*;
pub use scoria_client::*;
pub use shader_objects::*;
pub use wayland::*;
pub use x11::*;

/// The `libvulkan_scoria.so` that cargo built for this run. It lies beside the test executable.
pub fn built_library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("libvulkan_scoria.so")
}

/// The manifest of the driver under test.
pub fn manifest() -> &'static Path {
    static MANIFEST: LazyLock<PathBuf> = LazyLock::new(|| match std::env::var_os("DRIVER_TEST_MANIFEST") {
        Some(path) => path.into(),
        None => {
            let path = built_library().with_extension("json");
            Driver::write_manifest(&path, &built_library()).unwrap();
            path
        }
    });
    &MANIFEST
}

/// Debian names it differently from one Mesa to the next.
pub fn lavapipe_manifest() -> PathBuf {
    let names = ["lvp_icd.json".into(), format!("lvp_icd.{}.json", std::env::consts::ARCH)];
    let mut paths = names.into_iter().map(|name| Path::new("/usr/share/vulkan/icd.d").join(name));
    paths.find(|path| path.exists()).expect("tests/run installs lavapipe")
}

/// The driver under test, with no loader in between.
pub fn driver() -> &'static Driver {
    static DRIVER: LazyLock<Driver> = LazyLock::new(|| Driver::from_manifest(manifest()).unwrap());
    &DRIVER
}

/// A new device with every feature on.
pub fn gpu() -> Gpu {
    Gpu::new(driver()).unwrap()
}

/// Runs `test` through the system loader and the Khronos validation layer, which must have nothing to say.
pub fn validated(test: impl FnOnce(&Gpu)) {
    in_subprocess(&[], || {
        let options = Options { validation: true, ..Options::default() };
        let gpu = Gpu::with_options(&Driver::system_loader().unwrap(), options).unwrap();
        gpu.scope(|| test(&gpu));
        let messages = gpu.validation_messages();
        assert!(messages.is_empty(), "the validation layer said:\n{}", messages.join("\n"));
        String::new()
    });
}

/// Dispatches `groups` workgroups of `shader` on `bindings`, and waits.
pub fn dispatch(gpu: &Gpu, shader: &Shader, bindings: &[Binding], groups: [u32; 3]) {
    let pipeline = gpu.compute(shader, &gpu.resources(bindings));
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(groups[0], groups[1], groups[2]);
    });
}

/// Runs `groups` workgroups of a GLSL compute shader on a storage buffer at binding 0 that holds `data`, and
/// returns what it holds afterwards.
pub fn compute<T: bytemuck::Pod>(glsl: &str, groups: u32, data: &[T]) -> Vec<T> {
    let gpu = gpu();
    let buffer = gpu.buffer(data);
    dispatch(&gpu, &Shader::compute(glsl), &[buffer.storage()], [groups, 1, 1]);
    gpu.read(&buffer)
}

/// As [`Gpu::run`], for commands that may lose the device.
pub fn try_run(gpu: &Gpu, commands: impl FnOnce(&Commands)) -> ash::prelude::VkResult<()> {
    let recorded = [gpu.record(commands)];
    let submit = [vk::SubmitInfo::default().command_buffers(&recorded)];
    unsafe { gpu.device.queue_submit(gpu.queue, &submit, vk::Fence::null()) }?;
    unsafe { gpu.device.queue_wait_idle(gpu.queue) }
}

/// Records `commands` within a debug label.
pub fn labelled(cmd: &Commands, name: &std::ffi::CStr, commands: impl FnOnce()) {
    let labels = ash::ext::debug_utils::Device::new(&cmd.gpu.instance, &cmd.gpu.device);
    unsafe {
        labels.cmd_begin_debug_utils_label(cmd.raw, &vk::DebugUtilsLabelEXT::default().label_name(name))
    };
    commands();
    unsafe { labels.cmd_end_debug_utils_label(cmd.raw) };
}
