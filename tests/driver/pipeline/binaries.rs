//! `VK_KHR_pipeline_binary`.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use ash::prelude::VkResult;
use vulkanalia_sys::{
    Handle, PipelineBinaryCreateInfoKHR, PipelineBinaryDataInfoKHR, PipelineBinaryDataKHR,
    PipelineBinaryHandlesInfoKHR, PipelineBinaryInfoKHR, PipelineBinaryKHR, PipelineBinaryKeyKHR,
    PipelineBinaryKeysAndDataKHR, PipelineCreateInfoKHR, ReleaseCapturedPipelineDataInfoKHR,
};

use crate::harness::*;

type Pointer = *mut c_void;
type Saved = (PipelineBinaryKeyKHR, Vec<u8>);

fn create(gpu: &Gpu, mut info: PipelineBinaryCreateInfoKHR) -> VkResult<Vec<PipelineBinaryKHR>> {
    let mut call = |out: &mut PipelineBinaryHandlesInfoKHR| unsafe {
        call!(gpu, vkCreatePipelineBinariesKHR(
            gpu.device.handle() => vk::Device, link(&mut info) => Pointer, null_mut() => Pointer, link(out) => Pointer
        ) -> vk::Result)
    };
    let mut out = PipelineBinaryHandlesInfoKHR::default();
    call(&mut out).result()?;
    let mut binaries = vec![PipelineBinaryKHR::null(); out.pipeline_binary_count as usize];
    out.pipeline_binaries = binaries.as_mut_ptr();
    call(&mut out).result_with_success(binaries)
}

fn destroy(gpu: &Gpu, binary: PipelineBinaryKHR) {
    unsafe {
        call!(gpu, vkDestroyPipelineBinaryKHR(gpu.device.handle() => vk::Device, binary => PipelineBinaryKHR, null_mut() => Pointer))
    };
}

fn save(gpu: &Gpu, pipeline_binary: PipelineBinaryKHR) -> Saved {
    let (mut info, mut key) =
        (PipelineBinaryDataInfoKHR { pipeline_binary, ..Default::default() }, Default::default());
    let mut get = |size: &mut usize, data: *mut u8| unsafe {
        call!(gpu, vkGetPipelineBinaryDataKHR(
            gpu.device.handle() => vk::Device, link(&mut info) => Pointer, link(&mut key) => Pointer, size => *mut usize,
            data => *mut u8
        ) -> vulkanalia_sys::Result)
    };
    let mut size = 0;
    assert_eq!(get(&mut size, null_mut()), vulkanalia_sys::Result::SUCCESS);
    let (mut data, mut short) = (vec![0; size], size - 1);
    assert_eq!(get(&mut short, data.as_mut_ptr()), vulkanalia_sys::Result::ERROR_NOT_ENOUGH_SPACE_KHR);
    assert!(short == size && data.iter().all(|&byte| byte == 0));
    assert_eq!(get(&mut size, data.as_mut_ptr()), vulkanalia_sys::Result::SUCCESS);
    destroy(gpu, pipeline_binary);
    (key, data)
}

fn load(gpu: &Gpu, saved: &mut [Saved]) -> VkResult<Vec<PipelineBinaryKHR>> {
    let (keys, data): (Vec<_>, Vec<_>) = saved
        .iter_mut()
        .map(|(key, data)| {
            (*key, PipelineBinaryDataKHR { data_size: data.len(), data: data.as_mut_ptr().cast() })
        })
        .unzip();
    let given = PipelineBinaryKeysAndDataKHR {
        binary_count: keys.len() as u32,
        pipeline_binary_keys: keys.as_ptr(),
        pipeline_binary_data: data.as_ptr(),
    };
    create(gpu, PipelineBinaryCreateInfoKHR { keys_and_data_info: &given, ..Default::default() })
}

fn pipeline_key(gpu: &Gpu, create_info: Option<Pointer>) -> Vec<u8> {
    let info = create_info.map(|next| PipelineCreateInfoKHR { next, ..Default::default() });
    let (info, mut key) = (info.as_ref().map_or(null(), std::ptr::from_ref), PipelineBinaryKeyKHR::default());
    let result = unsafe {
        call!(gpu, vkGetPipelineKeyKHR(
            gpu.device.handle() => vk::Device, info => *const PipelineCreateInfoKHR, link(&mut key) => Pointer
        ) -> vk::Result)
    };
    assert_eq!(result, vk::Result::SUCCESS);
    key.key[..key.key_size as usize].to_vec()
}

fn fragment(value: f32) -> Shader {
    Shader::fragment(&format!(
        "layout(location = 0) out vec4 color; void main() {{ color = vec4({value}); }}"
    ))
}

/// The key and the binaries of a pipeline that draws `value`, from a device of its own.
fn capture(value: f32) -> (Vec<u8>, Vec<Saved>) {
    let (gpu, fragment, mut key) = (gpu(), fragment(value), Vec::new());
    let target = gpu.target(2, 2, &[RGBA32F]);
    let mut flags = vk::PipelineCreateFlags2CreateInfoKHR::default()
        .flags(vk::PipelineCreateFlags2KHR::from_raw(1 << 31));
    let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &fragment], &gpu.resources(&[])).try_build(|info| {
        key = pipeline_key(&gpu, Some(link(info)));
        flags.p_next = std::mem::replace(&mut info.p_next, &raw const flags as _);
    });
    assert_ne!(key, pipeline_key(&gpu, None));
    let pipeline = Handle::from_raw(vk::Handle::as_raw(pipeline.unwrap().raw));
    let binaries = create(&gpu, PipelineBinaryCreateInfoKHR { pipeline, ..Default::default() }).unwrap();
    let mut release = ReleaseCapturedPipelineDataInfoKHR { pipeline, ..Default::default() };
    let released = unsafe {
        call!(gpu, vkReleaseCapturedPipelineDataKHR(
            gpu.device.handle() => vk::Device, link(&mut release) => Pointer, null_mut() => Pointer
        ) -> vk::Result)
    };
    assert_eq!(released, vk::Result::SUCCESS);
    (key, binaries.into_iter().map(|binary| save(&gpu, binary)).collect())
}

#[test]
fn binaries_replace_the_modules_on_another_device() {
    let (gpu, mut saved, ignored) = (gpu(), capture(0.5).1, fragment(0.25));
    let binaries = load(&gpu, &mut saved).unwrap();
    let mut given =
        PipelineBinaryInfoKHR { binary_count: 2, pipeline_binaries: binaries.as_ptr(), ..Default::default() };
    let target = gpu.target(2, 2, &[RGBA32F]);
    let pipeline = gpu.graphics(&target, &[&FULL_SCREEN, &ignored], &gpu.resources(&[])).try_build(|info| {
        given.next = info.p_next;
        info.p_next = link(&mut given);
    });
    binaries.into_iter().for_each(|binary| destroy(&gpu, binary));
    assert_pixels(&render_once::<[f32; 4]>(&gpu, &target, &pipeline.unwrap(), 3), 0.0, |_, _| [0.5; 4]);
}

#[test]
fn keys_are_equal_where_contents_are() {
    let [first, same, other] = [0.5, 0.5, 0.25].map(capture);
    assert_eq!(first, same);
    assert!(first.0 != other.0 && first.1[0] == other.1[0] && first.1[1].0 != other.1[1].0);
}

#[test]
fn a_damaged_binary_is_refused() {
    let (gpu, (key, data)) = (gpu(), capture(0.5).1.remove(1));
    let mut flipped = data.clone();
    flipped[data.len() / 2] ^= 1;
    for damaged in [flipped, data[..data.len() - 1].to_vec(), vec![0]] {
        assert_eq!(load(&gpu, &mut [(key, damaged)]), Err(vk::Result::ERROR_INITIALIZATION_FAILED));
    }
}
