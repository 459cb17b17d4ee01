//! The driver's messages, as `VK_EXT_debug_utils` and `SCORIA_EVENTS` get them.

use std::ffi::c_void;
use std::sync::Mutex;
use std::thread::ThreadId;

use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Types};

use crate::harness::*;

const OVERRUN: &str =
    "layout(binding = 0) buffer Data { uint words[]; }; void main() { words[words[0]] = 1; }";

type Heard = Mutex<Vec<(ThreadId, String)>>;

unsafe extern "system" fn listen(
    severity: Severity,
    types: Types,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    heard: *mut c_void,
) -> vk::Bool32 {
    let (data, heard) = unsafe { (&*data, &*heard.cast::<Heard>()) };
    let [id, text] = unsafe { [data.message_id_name_as_c_str(), data.message_as_c_str()] }
        .map(|it| it.unwrap().to_string_lossy());
    heard.lock().unwrap().push((std::thread::current().id(), format!("{severity:?} {types:?} {id} {text}")));
    vk::FALSE
}

fn listener(heard: &Heard, severities: Severity) -> vk::DebugUtilsMessengerCreateInfoEXT<'_> {
    vk::DebugUtilsMessengerCreateInfoEXT::default()
        .message_severity(severities)
        .message_type(Types::GENERAL | Types::VALIDATION)
        .pfn_user_callback(Some(listen))
        .user_data(std::ptr::from_ref(heard).cast_mut().cast())
}

/// What has been heard since the last call starts with these, and came on this thread.
#[track_caller]
fn assert_heard(heard: &Heard, starts: &[&str]) {
    let heard = std::mem::take(&mut *heard.lock().unwrap());
    let is_expected = |((thread, text), start): (&(_, String), &&str)| {
        *thread == std::thread::current().id() && text.starts_with(start)
    };
    assert!(heard.len() == starts.len() && heard.iter().zip(starts).all(is_expected), "{heard:?}");
}

fn overrun(gpu: &Gpu) -> ash::prelude::VkResult<()> {
    let pipeline = gpu.compute(&Shader::compute(OVERRUN), &gpu.resources(&[gpu.buffer(&[9u32]).storage()]));
    try_run(gpu, |cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(1, 1, 1);
    })
}

#[test]
fn errors_and_findings_arrive_once_before_the_call_or_the_wait_returns() {
    for through_loader in ["", "1"] {
        let variables =
            [("SCORIA_CHECK", "1"), ("SCORIA_DEBUG", "commands"), ("THROUGH_LOADER", through_loader)];
        in_subprocess(&variables, || unsafe {
            let is_direct = std::env::var("THROUGH_LOADER").unwrap().is_empty();
            let gpu = if is_direct { gpu() } else { Gpu::new(&Driver::system_loader().unwrap()).unwrap() };
            let utils = ash::ext::debug_utils::Instance::new(&gpu.driver.entry, &gpu.instance);
            let (errors, warnings) = (Heard::default(), Heard::default());
            let messengers = [listener(&errors, Severity::ERROR), listener(&warnings, Severity::WARNING)]
                .map(|info| utils.create_debug_utils_messenger(&info, None).unwrap());

            overrun(&gpu).unwrap();
            assert_heard(&errors, &["ERROR VALIDATION scoria-out-of-bounds out of bounds: index 9 of 1"]);
            assert!(gpu.device.reset_fences(&[vk::Fence::null()]).is_err());
            assert_heard(
                &errors,
                &["ERROR GENERAL scoria-error invalid usage by the application in vkResetFences"],
            );

            utils.destroy_debug_utils_messenger(messengers[0], None);
            assert!(gpu.device.reset_fences(&[vk::Fence::null()]).is_err());
            utils.destroy_debug_utils_messenger(messengers[1], None);
            [errors, warnings].iter().for_each(|heard| assert_heard(heard, &[]));
            String::new()
        });
    }
}

#[test]
fn a_messenger_in_the_chain_hears_what_creating_the_instance_has_to_say() {
    in_subprocess(&[("SCORIA_THREADS", "none")], || unsafe {
        let (heard, extensions) = (Heard::default(), [c"VK_KHR_imaginary".as_ptr()]);
        let mut chained = listener(&heard, Severity::WARNING | Severity::ERROR);
        let info = vk::InstanceCreateInfo::default().enabled_extension_names(&extensions);
        assert!(driver().entry.create_instance(&info.push_next(&mut chained), None).is_err());
        assert_heard(
            &heard,
            &[
                "WARNING GENERAL scoria-warning ignoring SCORIA_THREADS",
                "ERROR GENERAL scoria-error the extension",
            ],
        );
        assert!(driver().entry.create_instance(&info, None).is_err());
        assert_heard(&heard, &[]);
        String::new()
    });
}

#[test]
fn every_file_of_events_gets_a_line_for_each() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["first", "second"].map(|name| folder.path().join(name).display().to_string());
    let printed = in_subprocess(&[("SCORIA_EVENTS", &files.join(":")), ("SCORIA_CHECK", "fatal")], || {
        assert_eq!(overrun(&gpu()), Err(vk::Result::ERROR_DEVICE_LOST));
        std::process::id().to_string()
    });
    for file in files {
        let (text, id) = (std::fs::read_to_string(file).unwrap(), &printed.stdout);
        let starts =
            [format!("{id}\tdevice-created\t"), format!("{id}\tdevice-lost\tdevice lost: out of bounds")];
        assert!(
            text.lines().count() == 2
                && text.lines().zip(starts).all(|(line, start)| line.starts_with(&start)),
            "{text}"
        );
    }
}
