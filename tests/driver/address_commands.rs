//! `VK_KHR_device_address_commands` and `VK_KHR_copy_memory_indirect`. Their structures are spelt as words of 64
//! bits, with [`pair`] for two fields of 32.

use std::ffi::c_void;

use crate::harness::*;

const COMMANDS: i32 = 319;
const INDIRECT: i32 = 550;
const GENERAL: u32 = vk::ImageLayout::GENERAL.as_raw() as u32;

fn pair(first: u32, second: u32) -> u64 {
    u64::from(second) << 32 | u64::from(first)
}

/// Records a command that takes one structure.
macro_rules! record {
    ($cmd:expr, $name:ident, $extension:expr, $offset:expr, $words:expr) => {{
        let mut info = tagged($extension, $offset, $words);
        unsafe { call!($cmd.gpu, $name($cmd.raw => vk::CommandBuffer, link(&mut info) => *mut c_void)) }
    }};
}

fn copy(cmd: &Commands, from: u64, to: u64, size: u64) {
    let mut region = tagged(COMMANDS, 0, [from, size, 0, to, size, 0]);
    record!(cmd, vkCmdCopyMemoryKHR, COMMANDS, 1, [1, link(&mut region) as u64]);
}

fn fill(cmd: &Commands, range: [u64; 2], value: u32) {
    unsafe {
        call!(cmd.gpu, vkCmdFillMemoryKHR(cmd.raw => vk::CommandBuffer, range.as_ptr() => *const u64, 0 => u32, value => u32))
    };
}

fn copy_indirectly(cmd: &Commands, copies: &[[u64; 3]], count: u32) {
    let list = cmd.gpu.buffer(copies);
    record!(
        cmd,
        vkCmdCopyMemoryIndirectKHR,
        INDIRECT,
        2,
        [0, count.into(), cmd.gpu.address(&list), list.size, 24]
    );
}

#[test]
fn transfers_reach_the_addressed_words() {
    let gpu = gpu();
    let (source, target) = (gpu.buffer(&[1u32, 2, 3, 4]), gpu.zeroed::<u32>(10));
    let [from, to] = [source, target].map(|buffer| gpu.address(&buffer));
    let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
    gpu.run(|cmd| unsafe {
        copy(cmd, from + 4, to, 8);
        fill(cmd, [to + 12, 8], 7);
        let (range, data) = ([to + 20, 4], 8u32);
        call!(gpu, vkCmdUpdateMemoryKHR(
            cmd.raw => vk::CommandBuffer, range.as_ptr() => *const u64, 0 => u32, 4 => u64, &data => *const u32
        ));
        copy_indirectly(cmd, &[[from + 12, to + 24, 4], [from, to + 28, 4], [from, to + 8, 4]], 2);
        cmd.query(pool, 0, Default::default(), || ());
        let (range, flags) = ([to + 32, 8, 8], vk::QueryResultFlags::WAIT | vk::QueryResultFlags::WITH_AVAILABILITY);
        call!(gpu, vkCmdCopyQueryPoolResultsToMemoryKHR(
            cmd.raw => vk::CommandBuffer, pool => vk::QueryPool, 0 => u32, 1 => u32, range.as_ptr() => *const u64,
            0 => u32, flags => vk::QueryResultFlags
        ));
    });
    assert_eq!(gpu.read::<u32>(&target), [2, 3, 0, 7, 7, 8, 4, 1, 0, 1]);
}

#[test]
fn images_are_copied_to_and_from_addresses() {
    let gpu = gpu();
    let info = ImageInfo {
        depth: 3,
        view_type: vk::ImageViewType::TYPE_3D,
        ..ImageInfo::new(vk::Format::R32_UINT, 2, 1)
    };
    let (image, source, target) = (gpu.image(info), gpu.buffer(&[1u32, 2, 3, 4, 5, 6]), gpu.zeroed::<u32>(7));
    let (from, handle) = (gpu.address(&source), vk::Handle::as_raw(image.raw));
    let region = |address, depth| {
        tagged(COMMANDS, 2, [address, 24, 0, pair(0, 1), 0, pair(1, GENERAL), 0, pair(0, 2), pair(1, depth)])
    };
    // An indirect copy gives the slices of a 3D image as layers.
    let layers = image.info.level(0).base_array_layer(1).layer_count(2);
    let list = gpu.buffer(&[from + 8, 0, pair(1, 0), pair(1, 2), 0, pair(0, 2), pair(1, 1)]);
    gpu.run(|cmd| {
        let (mut upload, mut download) = (region(from, 1), region(gpu.address(&target) + 4, 3));
        record!(cmd, vkCmdCopyMemoryToImageKHR, COMMANDS, 3, [handle, 1, link(&mut upload) as u64]);
        let words =
            [pair(0, 1), gpu.address(&list), 56, 56, handle, GENERAL.into(), &raw const layers as u64];
        record!(cmd, vkCmdCopyMemoryToImageIndirectKHR, INDIRECT, 3, words);
        cmd.barrier();
        record!(cmd, vkCmdCopyImageToMemoryKHR, COMMANDS, 3, [handle, 1, link(&mut download) as u64]);
    });
    assert_eq!(gpu.read::<u32>(&target), [0, 1, 2, 3, 4, 5, 6]);
}

#[test]
fn draws_take_their_vertices_indices_arguments_counts_and_conditions_from_addresses() {
    let gpu = gpu();
    let target = gpu.target(6, 1, &[RGBA32F]).cleared_to([0.0; 4]);
    let pipeline = corner_pipeline(&gpu, &target, &PASS_COLOR, &[])
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .dynamic(&[vk::DynamicState::VERTEX_INPUT_BINDING_STRIDE])
        .build();
    // Every second corner is a decoy.
    let corners = Vec::from_iter(
        (0..12).map(|at| corner(&target, [(at / 2) as f32 + 0.5, 0.5], 0.0, [(1 + at % 2) as f32; 4])),
    );
    let at = |words: &[u32]| gpu.address(&gpu.buffer(words));
    let vertices = gpu.buffer(&corners);
    let pixels = render::<[f32; 4]>(&gpu, &target, |cmd| {
        cmd.bind(&pipeline);
        let mut binding = tagged(COMMANDS, 8, [1, gpu.address(&vertices), vertices.size, 64, 0]);
        unsafe {
            call!(gpu, vkCmdBindVertexBuffers3KHR(cmd.raw => vk::CommandBuffer, 0 => u32, 1 => u32, link(&mut binding) => *mut c_void))
        };
        let index_type = pair(0, vk::IndexType::UINT32.as_raw() as u32);
        record!(cmd, vkCmdBindIndexBuffer3KHR, COMMANDS, 7, [at(&[5, 1, 3]) + 4, 8, index_type]);
        record!(cmd, vkCmdDrawIndirect2KHR, COMMANDS, 9, [at(&[1, 1, 0, 0]), 16, 16, pair(0, 1)]);
        record!(cmd, vkCmdDrawIndexedIndirect2KHR, COMMANDS, 9, [at(&[1, 1, 0, 0, 0]), 20, 20, pair(0, 1)]);
        let counted = |list, stride| [list, 2 * stride, stride, 0, at(&[1]), 4, pair(0, 2)];
        record!(cmd, vkCmdDrawIndirectCount2KHR, COMMANDS, 10, counted(at(&[1, 1, 2, 0, 1, 1, 4, 0]), 16));
        record!(
            cmd,
            vkCmdDrawIndexedIndirectCount2KHR,
            COMMANDS,
            10,
            counted(at(&[1, 1, 1, 0, 0, 1, 1, 1, 1, 0]), 20)
        );
        record!(cmd, vkCmdBeginConditionalRendering2EXT, COMMANDS, 12, [at(&[1, 0]) + 4, 4, 0]);
        cmd.draw(6, 1);
        unsafe { call!(gpu, vkCmdEndConditionalRenderingEXT(cmd.raw => vk::CommandBuffer)) };
    });
    assert_pixels(&pixels, 0.0, |x, _| [f32::from(x < 4); 4]);
}

#[test]
fn transform_feedback_captures_and_counts_at_addresses() {
    let gpu = gpu();
    let target = gpu.target(1, 1, &[RGBA32F]);
    let vertex = Shader::vertex(
        "layout(location = 0, xfb_buffer = 0, xfb_offset = 0) out uint number;
        void main() { number = gl_VertexIndex + 1; gl_PointSize = 1.0; }",
    );
    let pipeline = gpu
        .graphics(&target, &[&vertex], &gpu.resources(&[]))
        .topology(vk::PrimitiveTopology::POINT_LIST)
        .with(|it| it.rasterization.rasterizer_discard_enable = vk::TRUE)
        .build();
    let (captured, counters) = (gpu.zeroed::<u32>(6), gpu.buffer(&[4u32, 12]));
    let range = |buffer, offset, size| tagged(COMMANDS, 13, [gpu.address(buffer) + offset, size, 0]);
    let (mut binding, mut counter, mut earlier) =
        (range(&captured, 4, 20), range(&counters, 0, 4), range(&counters, 4, 4));
    render::<[f32; 4]>(&gpu, &target, |cmd| unsafe {
        type Raw = vk::CommandBuffer;
        cmd.bind(&pipeline);
        call!(gpu, vkCmdBindTransformFeedbackBuffers2EXT(cmd.raw => Raw, 0 => u32, 1 => u32, link(&mut binding) => *mut c_void));
        call!(gpu, vkCmdBeginTransformFeedback2EXT(cmd.raw => Raw, 0 => u32, 1 => u32, link(&mut counter) => *mut c_void));
        call!(gpu, vkCmdDrawIndirectByteCount2EXT(
            cmd.raw => Raw, 1 => u32, 0 => u32, link(&mut earlier) => *mut c_void, 0 => u32, 4 => u32
        ));
        call!(gpu, vkCmdEndTransformFeedback2EXT(cmd.raw => Raw, 0 => u32, 1 => u32, link(&mut counter) => *mut c_void));
    });
    assert_eq!(
        (gpu.read::<u32>(&captured), gpu.read::<u32>(&counters)),
        (vec![0, 0, 1, 2, 3, 0], vec![16, 12])
    );
}

#[test]
fn a_wild_or_stale_address_reaches_nothing_and_a_long_range_stops_at_its_buffer() {
    let gpu = gpu();
    let (source, target, count) = (gpu.buffer(&[1u32, 2]), gpu.zeroed::<u32>(4), gpu.zeroed::<u32>(1));
    let [from, to] = [source, target].map(|buffer| gpu.address(&buffer));
    let shader =
        Shader::compute("layout(binding = 0) buffer B { uint count; }; void main() { atomicAdd(count, 1); }");
    let (pipeline, groups) =
        (gpu.compute(&shader, &gpu.resources(&[count.storage()])), gpu.buffer(&[3u32, 1, 1]));
    let stale = gpu.scope(|| gpu.address(&gpu.buffer(&[9u32; 4])));
    let mut host = [5u32; 4];
    let wild = [0, stale, to + 16, to + 0xffff_fff0, host.as_mut_ptr() as u64, u64::MAX];
    let direct = gpu.record(|cmd| {
        cmd.bind(&pipeline);
        for address in wild {
            copy(cmd, address, to, 16);
            copy(cmd, from, address, u64::MAX);
            fill(cmd, [address, u64::MAX], 6);
            record!(cmd, vkCmdDispatchIndirect2KHR, COMMANDS, 11, [address, 12, 0]);
        }
        record!(cmd, vkCmdDispatchIndirect2KHR, COMMANDS, 11, [gpu.address(&groups), 12, 0]);
    });
    gpu.submit(direct);
    // The list takes the stale address's place.
    let copies = wild
        .into_iter()
        .filter(|&address| address != stale)
        .flat_map(|it| [[it, to, 16], [from, it, u64::MAX]]);
    gpu.run(|cmd| copy_indirectly(cmd, &Vec::from_iter(copies.chain([[from, to + 12, u64::MAX]])), u32::MAX));
    assert_eq!(
        (gpu.read::<u32>(&target), gpu.read::<u32>(&count), host),
        (vec![0, 0, 0, 1], vec![3], [5; 4])
    );
}
