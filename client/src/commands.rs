//! Recording and submitting command buffers.

use std::cell::Cell;
use std::time::Duration;

use ash::vk;
use bytemuck::Pod;

use crate::{Buffer, Gpu, Image, Pipeline, Resources, Target};

const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// A submission that takes longer than this has hung.
const TIMEOUT: Duration = Duration::from_secs(120);

/// A command buffer that is being recorded.
pub struct Commands<'a> {
    pub gpu: &'a Gpu,
    pub raw: vk::CommandBuffer,
    layout: Cell<vk::PipelineLayout>,
}

impl Gpu {
    /// Records `commands`, submits them and waits until the host can see their results.
    pub fn run(&self, commands: impl FnOnce(&Commands)) {
        let recorded = self.record_primary(commands);
        self.submit(recorded);
        unsafe { self.device.free_command_buffers(self.command_pool, &[recorded]) };
    }

    /// A command buffer that can be submitted many times, and that ends in a barrier.
    pub fn record(&self, commands: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        self.own_command_buffer(self.record_primary(commands))
    }

    /// A secondary command buffer that draws into `target`, with a viewport and scissor that cover it.
    pub fn record_secondary(&self, target: &Target, draws: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        let color_formats = target.color_formats();
        let mut rendering = vk::CommandBufferInheritanceRenderingInfo::default()
            .view_mask(target.view_mask)
            .color_attachment_formats(&color_formats)
            .depth_attachment_format(target.format_of(vk::ImageAspectFlags::DEPTH))
            .stencil_attachment_format(target.format_of(vk::ImageAspectFlags::STENCIL))
            .rasterization_samples(vk::SampleCountFlags::from_raw(target.samples));
        let inheritance = match target.pass {
            Some((pass, _)) => vk::CommandBufferInheritanceInfo::default().render_pass(pass),
            None => vk::CommandBufferInheritanceInfo::default().push_next(&mut rendering),
        };
        let begin = vk::CommandBufferBeginInfo::default()
            .flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE)
            .inheritance_info(&inheritance);
        self.own_command_buffer(self.record_level(vk::CommandBufferLevel::SECONDARY, &begin, |cmd| {
            cmd.viewport(target.area());
            draws(cmd);
        }))
    }

    /// Submits a command buffer and waits for it.
    pub fn submit(&self, recorded: vk::CommandBuffer) {
        let recorded = [recorded];
        let info = vk::SubmitInfo::default().command_buffers(&recorded);
        unsafe {
            self.device.queue_submit(self.queue, &[info], self.fence).expect("vkQueueSubmit");
            self.device
                .wait_for_fences(&[self.fence], true, TIMEOUT.as_nanos() as u64)
                .expect("vkWaitForFences");
            self.device.reset_fences(&[self.fence]).expect("vkResetFences");
        }
    }

    /// A pool of `count` queries, already reset.
    pub fn queries(&self, info: vk::QueryPoolCreateInfo, count: u32) -> vk::QueryPool {
        let pool = unsafe { self.device.create_query_pool(&info.query_count(count), None) };
        let pool = self.own(pool, ash::Device::destroy_query_pool);
        unsafe { self.device.reset_query_pool(pool, 0, count) };
        pool
    }

    /// The `N` values of one query.
    pub fn query_result<const N: usize>(&self, pool: vk::QueryPool, query: u32) -> [u64; N] {
        let mut values = [[0; N]];
        let flags = vk::QueryResultFlags::TYPE_64 | vk::QueryResultFlags::WAIT;
        unsafe { self.device.get_query_pool_results(pool, query, &mut values, flags) }
            .expect("vkGetQueryPoolResults");
        values[0]
    }

    fn own_command_buffer(&self, recorded: vk::CommandBuffer) -> vk::CommandBuffer {
        let pool = self.command_pool;
        self.defer(move |device| unsafe { device.free_command_buffers(pool, &[recorded]) });
        recorded
    }

    fn record_primary(&self, commands: impl FnOnce(&Commands)) -> vk::CommandBuffer {
        self.record_level(vk::CommandBufferLevel::PRIMARY, &Default::default(), |cmd| {
            commands(cmd);
            cmd.barrier();
        })
    }

    fn record_level(
        &self,
        level: vk::CommandBufferLevel,
        begin: &vk::CommandBufferBeginInfo,
        commands: impl FnOnce(&Commands),
    ) -> vk::CommandBuffer {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).level(level);
        let allocated = unsafe { self.device.allocate_command_buffers(&info.command_buffer_count(1)) };
        let raw = allocated.expect("vkAllocateCommandBuffers")[0];
        unsafe { self.device.begin_command_buffer(raw, begin) }.expect("vkBeginCommandBuffer");
        commands(&Commands { gpu: self, raw, layout: Cell::default() });
        unsafe { self.device.end_command_buffer(raw) }.expect("vkEndCommandBuffer");
        raw
    }
}

impl Commands<'_> {
    /// Orders everything before it ahead of everything after it, the host's reads included.
    pub fn barrier(&self) {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let memory = [vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::MEMORY_READ | Access::MEMORY_WRITE | Access::HOST_READ)];
        let (before, after) = (Stage::ALL_COMMANDS, Stage::ALL_COMMANDS | Stage::HOST);
        unsafe {
            self.gpu.device.cmd_pipeline_barrier(
                self.raw,
                before,
                after,
                Default::default(),
                &memory,
                &[],
                &[],
            )
        };
    }

    pub fn transition(&self, image: &Image, from: vk::ImageLayout, to: vk::ImageLayout) {
        let barriers = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
            .image(image.raw)
            .subresource_range(image.info.range())];
        let dependency = vk::DependencyInfo::default().image_memory_barriers(&barriers);
        unsafe { self.gpu.device.cmd_pipeline_barrier2(self.raw, &dependency) };
    }

    /// Binds a pipeline and its resources.
    pub fn bind(&self, pipeline: &Pipeline) {
        self.bind_with(pipeline, &pipeline.resources, &[]);
    }

    /// Binds a pipeline with other resources, or with dynamic offsets.
    pub fn bind_with(&self, pipeline: &Pipeline, resources: &Resources, dynamic_offsets: &[u32]) {
        unsafe { self.gpu.device.cmd_bind_pipeline(self.raw, pipeline.bind_point, pipeline.raw) };
        self.bind_resources(pipeline.bind_point, resources, dynamic_offsets);
    }

    pub fn bind_resources(
        &self,
        point: vk::PipelineBindPoint,
        resources: &Resources,
        dynamic_offsets: &[u32],
    ) {
        let Resources { set, layout, .. } = *resources;
        self.layout.set(layout);
        unsafe {
            self.gpu.device.cmd_bind_descriptor_sets(self.raw, point, layout, 0, &[set], dynamic_offsets)
        };
    }

    /// Sets push constants from offset 0, for the resources that were bound last.
    pub fn push<T: Pod>(&self, constants: &T) {
        let (stages, bytes) = (Resources::PUSH_CONSTANTS.stage_flags, bytemuck::bytes_of(constants));
        unsafe { self.gpu.device.cmd_push_constants(self.raw, self.layout.get(), stages, 0, bytes) };
    }

    pub fn dispatch(&self, x: u32, y: u32, z: u32) {
        unsafe { self.gpu.device.cmd_dispatch(self.raw, x, y, z) };
    }

    /// Sets the viewport and the scissor.
    pub fn viewport(&self, area: vk::Rect2D) {
        let viewport = vk::Viewport {
            x: area.offset.x as f32,
            y: area.offset.y as f32,
            width: area.extent.width as f32,
            height: area.extent.height as f32,
            min_depth: 0.0,
            max_depth: 1.0,
        };
        unsafe { self.gpu.device.cmd_set_viewport(self.raw, 0, &[viewport]) };
        self.scissor(area);
    }

    pub fn scissor(&self, area: vk::Rect2D) {
        unsafe { self.gpu.device.cmd_set_scissor(self.raw, 0, &[area]) };
    }

    /// Sets the dynamic conservative rasterization mode and extra overestimation size.
    pub fn conservative(&self, mode: vk::ConservativeRasterizationModeEXT, extra_size: f32) {
        unsafe {
            self.gpu.dynamic_state3.cmd_set_conservative_rasterization_mode(self.raw, mode);
            self.gpu.dynamic_state3.cmd_set_extra_primitive_overestimation_size(self.raw, extra_size);
        }
    }

    pub fn shading_rate(
        &self,
        [width, height]: [u32; 2],
        combiners: [vk::FragmentShadingRateCombinerOpKHR; 2],
    ) {
        let functions = ash::khr::fragment_shading_rate::Device::new(&self.gpu.instance, &self.gpu.device);
        unsafe {
            (functions.fp().cmd_set_fragment_shading_rate_khr)(
                self.raw,
                &vk::Extent2D { width, height },
                &combiners,
            )
        };
    }

    pub fn shading_rate_image(&self, image: Option<&Image>) {
        let functions = ash::nv::shading_rate_image::Device::new(&self.gpu.instance, &self.gpu.device);
        let view = image.map_or(vk::ImageView::null(), |image| image.view);
        unsafe { (functions.fp().cmd_bind_shading_rate_image_nv)(self.raw, view, vk::ImageLayout::GENERAL) };
    }

    pub fn vertex_buffer(&self, binding: u32, buffer: &Buffer) {
        unsafe { self.gpu.device.cmd_bind_vertex_buffers(self.raw, binding, &[buffer.raw], &[0]) };
    }

    pub fn index_buffer(&self, buffer: &Buffer, index_type: vk::IndexType) {
        unsafe { self.gpu.device.cmd_bind_index_buffer(self.raw, buffer.raw, 0, index_type) };
    }

    pub fn draw(&self, vertices: u32, instances: u32) {
        unsafe { self.gpu.device.cmd_draw(self.raw, vertices, instances, 0, 0) };
    }

    pub fn draw_indexed(&self, indices: u32, instances: u32) {
        unsafe { self.gpu.device.cmd_draw_indexed(self.raw, indices, instances, 0, 0, 0) };
    }

    pub fn draw_mesh_tasks(&self, [x, y, z]: [u32; 3]) {
        unsafe { self.gpu.mesh_shader.cmd_draw_mesh_tasks(self.raw, x, y, z) };
    }

    /// Records `commands` with a query active.
    pub fn query(
        &self,
        pool: vk::QueryPool,
        query: u32,
        flags: vk::QueryControlFlags,
        commands: impl FnOnce(),
    ) {
        unsafe { self.gpu.device.cmd_begin_query(self.raw, pool, query, flags) };
        commands();
        unsafe { self.gpu.device.cmd_end_query(self.raw, pool, query) };
    }

    pub fn fill(&self, buffer: &Buffer, word: u32) {
        unsafe { self.gpu.device.cmd_fill_buffer(self.raw, buffer.raw, 0, vk::WHOLE_SIZE, word) };
    }

    pub fn clear(&self, image: &Image, color: vk::ClearColorValue) {
        unsafe {
            self.gpu.device.cmd_clear_color_image(self.raw, image.raw, LAYOUT, &color, &[image.info.range()])
        };
    }

    pub fn copy_to_image(&self, source: &Buffer, image: &Image, level: u32) {
        let region = [image.info.buffer_copy(level)];
        unsafe { self.gpu.device.cmd_copy_buffer_to_image(self.raw, source.raw, image.raw, LAYOUT, &region) };
    }

    /// Scales one whole `(image, level)` onto another.
    pub fn blit(&self, source: (&Image, u32), destination: (&Image, u32), filter: vk::Filter) {
        let corners = |(image, level): (&Image, u32)| {
            let vk::Extent3D { width, height, depth } = image.info.extent(level);
            [vk::Offset3D::default(), vk::Offset3D { x: width as i32, y: height as i32, z: depth as i32 }]
        };
        let region = vk::ImageBlit {
            src_subresource: source.0.info.level(source.1),
            src_offsets: corners(source),
            dst_subresource: destination.0.info.level(destination.1),
            dst_offsets: corners(destination),
        };
        let (source, destination) = (source.0.raw, destination.0.raw);
        unsafe {
            self.gpu.device.cmd_blit_image(self.raw, source, LAYOUT, destination, LAYOUT, &[region], filter)
        };
    }

    /// Filters each level from the one before.
    pub fn blit_mip_chain(&self, image: &Image) {
        for level in 1..image.info.levels {
            self.barrier();
            self.blit((image, level - 1), (image, level), vk::Filter::LINEAR);
        }
    }
}
