//! A program on wgpu: `wgpu-client adapters`, or `wgpu-client render|compute|conservative|mesh OUTPUT`, which writes
//! raw RGBA and prints the device.

use std::ops::Range;

use pollster::block_on;

const SIDE: u32 = 256;
const SIZE: wgpu::Extent3d = wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 };
const COLOR: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;
const DEPTH: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

fn main() {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [task] if task == "adapters" => list_adapters(),
        [task, output] => std::fs::write(output, picture(task)).unwrap(),
        _ => panic!("wrong arguments"),
    }
}

fn list_adapters() {
    for (kind, instance) in [("default", wgpu::Instance::default()), ("from_env", instance_from_env())] {
        for adapter in block_on(instance.enumerate_adapters(wgpu::Backends::VULKAN)) {
            println!("{kind}: {}", adapter.get_info().name);
        }
    }
}

fn picture(task: &str) -> Vec<u8> {
    let adapter = block_on(instance_from_env().request_adapter(&Default::default())).unwrap();
    println!("{}", adapter.get_info().name);
    let mut descriptor = wgpu::DeviceDescriptor::default();
    descriptor.required_features.set(wgpu::Features::CONSERVATIVE_RASTERIZATION, task == "conservative");
    let mut source = include_str!("shaders.wgsl").to_owned();
    let has_meshes = task == "mesh" && adapter.features().contains(wgpu::Features::EXPERIMENTAL_MESH_SHADER);
    if has_meshes {
        println!("with mesh shaders");
        descriptor.required_features |= wgpu::Features::EXPERIMENTAL_MESH_SHADER;
        descriptor.required_limits = wgpu::Limits::default().using_recommended_minimum_mesh_shader_values();
        // SAFETY: this only acknowledges that wgpu's support may have faults.
        descriptor.experimental_features = unsafe { wgpu::ExperimentalFeatures::enabled() };
        source = format!("enable wgpu_mesh_shader;\n{source}{}", include_str!("meshlets.wgsl"));
    }
    let (device, queue) = block_on(adapter.request_device(&descriptor)).unwrap();

    use wgpu::TextureUsages as Usage;
    let target = texture(&device, COLOR, Usage::RENDER_ATTACHMENT | Usage::STORAGE_BINDING | Usage::COPY_SRC);
    let mut job = Job {
        module: device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        }),
        encoder: device.create_command_encoder(&Default::default()),
        target: target.create_view(&Default::default()),
        device: &device,
    };
    match task {
        "render" => job.draw(["ring", "lit"], 0..6 * 32 * 16, 0..3, false),
        "conservative" => job.draw(["speck", "white"], 0..3, 0..1, true),
        "mesh" if has_meshes => job.draw_meshes(["tori", "slice", "faceted"], 3),
        "mesh" => job.draw(["facet_corner", "lit_facet"], 0..3 * 32 * 32, 0..3, false),
        "compute" => job.dispatch("blurred_waves"),
        _ => panic!("there is no task {task}"),
    }
    read_back(job, &queue, &target)
}

fn texture(device: &wgpu::Device, format: wgpu::TextureFormat, usage: wgpu::TextureUsages) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: SIZE,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}

fn depth_test() -> wgpu::DepthStencilState {
    wgpu::DepthStencilState {
        format: DEPTH,
        depth_write_enabled: Some(true),
        depth_compare: Some(wgpu::CompareFunction::Less),
        stencil: Default::default(),
        bias: Default::default(),
    }
}

struct Job<'a> {
    device: &'a wgpu::Device,
    module: wgpu::ShaderModule,
    encoder: wgpu::CommandEncoder,
    target: wgpu::TextureView,
}

impl Job<'_> {
    fn draw(
        &mut self,
        [vertex, fragment]: [&str; 2],
        vertices: Range<u32>,
        instances: Range<u32>,
        conservative: bool,
    ) {
        let pipeline = self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module: &self.module,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(self.fragment_state(fragment)),
            primitive: wgpu::PrimitiveState { conservative, ..Default::default() },
            depth_stencil: Some(depth_test()),
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        self.begin_pass(&pipeline).draw(vertices, instances);
    }

    fn draw_meshes(&mut self, [task, mesh, fragment]: [&str; 3], tasks: u32) {
        let module = &self.module;
        let pipeline = self.device.create_mesh_pipeline(&wgpu::MeshPipelineDescriptor {
            label: None,
            layout: None,
            task: Some(wgpu::TaskState {
                module,
                entry_point: Some(task),
                compilation_options: Default::default(),
            }),
            mesh: wgpu::MeshState {
                module,
                entry_point: Some(mesh),
                compilation_options: Default::default(),
            },
            fragment: Some(self.fragment_state(fragment)),
            primitive: Default::default(),
            depth_stencil: Some(depth_test()),
            multisample: Default::default(),
            multiview: None,
            cache: None,
        });
        self.begin_pass(&pipeline).draw_mesh_tasks(tasks, 1, 1);
    }

    fn fragment_state<'a>(&'a self, entry_point: &'a str) -> wgpu::FragmentState<'a> {
        const TARGET: wgpu::ColorTargetState =
            wgpu::ColorTargetState { format: COLOR, blend: None, write_mask: wgpu::ColorWrites::ALL };
        wgpu::FragmentState {
            module: &self.module,
            entry_point: Some(entry_point),
            compilation_options: Default::default(),
            targets: &[Some(TARGET)],
        }
    }

    fn begin_pass(&mut self, pipeline: &wgpu::RenderPipeline) -> wgpu::RenderPass<'_> {
        let depth = texture(self.device, DEPTH, wgpu::TextureUsages::RENDER_ATTACHMENT);
        let mut pass = self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.target,
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations {
                    load: wgpu::LoadOp::Clear(wgpu::Color::BLACK),
                    store: wgpu::StoreOp::Store,
                },
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth.create_view(&Default::default()),
                depth_ops: Some(wgpu::Operations {
                    load: wgpu::LoadOp::Clear(1.0),
                    store: wgpu::StoreOp::Discard,
                }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(pipeline);
        pass
    }

    fn dispatch(&mut self, entry_point: &str) {
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &self.module,
            entry_point: Some(entry_point),
            compilation_options: Default::default(),
            cache: None,
        });
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry {
                binding: 0,
                resource: wgpu::BindingResource::TextureView(&self.target),
            }],
        });
        let mut pass = self.encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(SIDE / 8, SIDE / 8, 1);
    }
}

fn read_back(Job { device, mut encoder, .. }: Job, queue: &wgpu::Queue, target: &wgpu::Texture) -> Vec<u8> {
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (4 * SIDE * SIDE).into(),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIDE), ..Default::default() };
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        SIZE,
    );
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    buffer.get_mapped_range(..).unwrap().to_vec()
}

fn instance_from_env() -> wgpu::Instance {
    wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
}
