//! Every dynamic state changes the result, and gives the same bytes however it is set.

mod commands;
mod pipelines;
mod state;
mod structures;
mod table;

use crate::harness::*;
use commands::set;
use pipelines::Factory;
use state::{FORMATS, INDICES, SIZE, State};
use structures::{Structure, structure};
use table::TABLE;

struct Scene<'a> {
    factory: Factory<'a>,
    vertices: Buffer,
    indices: Buffer,
    invocations: Buffer,
}

impl Scene<'_> {
    fn bind_buffers(&self, cmd: &Commands) {
        cmd.vertex_buffer(0, &self.vertices);
        cmd.index_buffer(&self.indices, vk::IndexType::UINT8_EXT);
    }

    fn draw(&self, cmd: &Commands) {
        cmd.draw_indexed(INDICES.len() as u32, 1);
    }

    /// Puts every attachment back to how the rendering began.
    fn clear(&self, cmd: &Commands) {
        let target = self.factory.target;
        let color = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let depth_stencil = vk::ClearAttachment::default()
            .aspect_mask(vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL)
            .clear_value(vk::ClearValue { depth_stencil: target.clear_depth_stencil });
        let clears = [color, color.color_attachment(1), color.color_attachment(2), depth_stencil];
        let rect = vk::ClearRect::default().rect(target.area()).layer_count(1);
        unsafe { cmd.gpu.device.cmd_clear_attachments(cmd.raw, &clears, &[rect]) };
    }

    fn render(&self, secondary: bool, draws: impl Fn(&Commands)) -> Outcome {
        let Factory { gpu, target, .. } = self.factory;
        gpu.write(&self.invocations, &[0u32]);
        let record = |cmd: &Commands| {
            self.bind_buffers(cmd);
            draws(cmd);
        };
        if secondary {
            let recorded = gpu.record_secondary(target, record);
            gpu.run(|cmd| cmd.render_secondaries(target, &[recorded]));
        } else {
            gpu.run(|cmd| cmd.render(target, || record(cmd)));
        }
        let words = |image: &Image, aspect| gpu.pixels_of::<u32>(image, aspect, 0).data;
        let mut texels = words(target.output(), vk::ImageAspectFlags::COLOR);
        if let (1, Some(depth_stencil)) = (target.samples, &target.depth_stencil) {
            texels.extend(
                target.colors[1..].iter().flat_map(|image| words(image, vk::ImageAspectFlags::COLOR)),
            );
            texels.extend(words(depth_stencil, vk::ImageAspectFlags::DEPTH));
            let stencil = gpu.pixels_of::<u8>(depth_stencil, vk::ImageAspectFlags::STENCIL, 0);
            texels.extend(stencil.data.into_iter().map(u32::from));
        }
        Outcome { texels, invocations: gpu.read::<u32>(&self.invocations)[0] }
    }

    fn with_pipeline(&self, pipeline: &Pipeline) -> Outcome {
        self.render(false, |cmd| {
            cmd.bind(pipeline);
            self.draw(cmd);
        })
    }
}

#[derive(PartialEq)]
struct Outcome {
    texels: Vec<u32>,
    invocations: u32,
}

fn in_scene<R>(gpu: &Gpu, cache: vk::PipelineCache, state: &State, body: impl FnOnce(&Scene) -> R) -> R {
    gpu.scope(|| {
        let mut target = gpu.multisampled_target(SIZE, SIZE, &FORMATS, state.samples());
        if state.mixes_samples {
            target = Target { colors: gpu.target(SIZE, SIZE, &FORMATS).colors, resolve: None, ..target };
        }
        let invocations = gpu.zeroed::<u32>(1);
        let factory =
            Factory { gpu, cache, target: &target, resources: gpu.resources(&[invocations.storage()]) };
        body(&Scene {
            factory,
            vertices: gpu.buffer(&state::corners()),
            indices: gpu.buffer(&INDICES),
            invocations,
        })
    })
}

/// The ways in which `dynamic` misbehaves when it changes from `before` to `after`.
fn faults(
    gpu: &Gpu,
    cache: vk::PipelineCache,
    dynamic: vk::DynamicState,
    before: &State,
    after: &State,
) -> Vec<&'static str> {
    let unchanged =
        in_scene(gpu, cache, before, |scene| scene.with_pipeline(&scene.factory.whole(before, &[])));
    in_scene(gpu, cache, after, |scene| {
        let expected = scene.with_pipeline(&scene.factory.whole(after, &[]));
        let pipeline = scene.factory.whole(before, &[dynamic]);
        let draw_as = |cmd: &Commands, state| {
            set(cmd, dynamic, state, &scene.vertices);
            scene.draw(cmd);
        };
        let set_before_binding = scene.render(true, |cmd| {
            set(cmd, dynamic, after, &scene.vertices);
            cmd.bind(&pipeline);
            scene.draw(cmd);
        });
        let shader_objects = scene.render(false, |cmd| {
            scene.factory.bind_shader_objects(cmd, after);
            TABLE.iter().for_each(|&(state, ..)| set(cmd, state, after, &scene.vertices));
            scene.draw(cmd);
        });
        // The number of samples belongs to the attachments too, so it cannot change between their draws.
        let changes_between_draws = before.samples() != after.samples() || {
            let both = scene.render(false, |cmd| {
                cmd.bind(&pipeline);
                draw_as(cmd, before);
                scene.clear(cmd);
                draw_as(cmd, after);
            });
            both.texels == expected.texels && both.invocations == unchanged.invocations + expected.invocations
        };
        let linked = scene.factory.linked(before, &[dynamic]);
        let dynamic_in_library = scene.render(false, |cmd| {
            cmd.bind(&linked);
            draw_as(cmd, after);
        });
        let survives = |lacking: &Pipeline| {
            [true, false].into_iter().all(|is_set_first| {
                let outcome = scene.render(false, |cmd| {
                    set(cmd, dynamic, if is_set_first { after } else { before }, &scene.vertices);
                    cmd.bind(lacking);
                    if !is_set_first {
                        set(cmd, dynamic, after, &scene.vertices);
                    }
                    cmd.bind(&pipeline);
                    scene.draw(cmd);
                });
                outcome == expected
            })
        };
        let with_strays = scene.with_pipeline(&scene.factory.linked_with_strays(after, dynamic));
        let checks = [
            (unchanged != expected, "changes nothing"),
            (scene.with_pipeline(&scene.factory.linked(after, &[])) == expected, "differs in a library"),
            (dynamic_in_library == expected, "differs when dynamic in a library"),
            (with_strays == expected, "differs when dynamic in libraries that do not own it"),
            (scene.factory.lacking(dynamic).iter().all(survives), "is disturbed by a pipeline that lacks it"),
            (set_before_binding == expected, "differs when dynamic in a secondary command buffer"),
            (changes_between_draws, "differs when changed between draws"),
            (shader_objects == expected, "differs with shader objects"),
        ];
        checks.into_iter().filter(|(holds, _)| !holds).map(|(_, fault)| fault).collect()
    })
}

#[test]
fn every_state_changes_the_result_and_equals_its_static_twin() {
    // With one cache for all rows, a state that is missing from a variant's key changes nothing.
    let devices = [false, true].map(|shading_rate_image| {
        let gpu = Gpu::with_options(driver(), Options { shading_rate_image, ..Options::default() }).unwrap();
        (gpu.pipeline_cache(&[]), gpu)
    });
    let mut report = String::new();
    for &(dynamic, setting, change) in TABLE {
        let mut before = State::default();
        setting(&mut before);
        let (cache, gpu) = &devices[usize::from(before.has_palettes)];
        let mut after = before.clone();
        change(&mut after);
        for fault in faults(gpu, *cache, dynamic, &before, &after) {
            report += &format!("{dynamic:?} {fault}\n");
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_pipeline_draws_with_the_defaults_of_what_it_lacks_and_shader_objects_get_the_rest_back() {
    let (gpu, state) = (gpu(), State::default());
    in_scene(&gpu, vk::PipelineCache::null(), &state, |scene| {
        let set_all = |cmd: &Commands| TABLE.iter().for_each(|row| set(cmd, row.0, &state, &scene.vertices));
        let color_only = Target { depth_stencil: None, ..scene.factory.target.clone() };
        let lacking = Factory { target: &color_only, ..scene.factory }.whole(&state, &[]);
        let mut untested = state.clone();
        untested.tests = Default::default();
        let with_tests_set = scene.render(false, |cmd| {
            set_all(cmd);
            cmd.bind(&lacking);
            set(cmd, vk::DynamicState::STENCIL_TEST_ENABLE, &state, &scene.vertices);
            scene.draw(cmd);
        });
        assert!(with_tests_set == scene.with_pipeline(&scene.factory.whole(&untested, &[])));

        let with_objects = scene.render(false, |cmd| {
            set_all(cmd);
            cmd.bind(&lacking);
            let included = TABLE.iter().filter(|row| !matches!(structure(row.0), Structure::DepthStencil));
            included.for_each(|row| set(cmd, row.0, &state, &scene.vertices));
            scene.factory.bind_shader_objects(cmd, &state);
            scene.draw(cmd);
        });
        assert!(with_objects == scene.with_pipeline(&scene.factory.whole(&state, &[])));
    });
}
