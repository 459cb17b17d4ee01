//! `VK_NV_framebuffer_mixed_samples` and `VK_NV_coverage_reduction_mode`, against the specification's formulas.

use vk::{CoverageModulationModeNV as Modulation, CoverageReductionModeNV as Reduction};

use crate::harness::*;

const COLOR: [f32; 4] = [1.0, 0.5, 0.25, 0.75];
/// In sixteenths of a pixel, so that no sample lies on a side: what is drawn, and something nearer before it.
const SIDES: [f32; 4] = [21.5, 9.5, 167.5, 122.5];
const OCCLUDER: [f32; 4] = [70.5, 0.0, 107.5, 69.5];

#[derive(Clone, Copy, Debug)]
struct Case {
    samples: u32,
    color_samples: u32,
    has_depth: bool,
    reduction: Reduction,
    modulation: Modulation,
    uses_table: bool,
}

impl Case {
    fn table(self) -> Vec<f32> {
        (0..self.samples / self.color_samples).map(|index| 0.75 - index as f32 / 32.0).collect()
    }

    /// The colours, and the samples that passed.
    fn draw(self, gpu: &Gpu) -> (Samples, u64) {
        let image = |format, samples| gpu.image(ImageInfo { samples, ..ImageInfo::new(format, 12, 9) });
        let mut images = vec![image(RGBA32F, self.color_samples)];
        images.extend(self.has_depth.then(|| image(vk::Format::D32_SFLOAT, self.samples)));
        let (target, table) = (Target { samples: self.samples, ..Target::new(&images) }, self.table());
        let mut reduction =
            vk::PipelineCoverageReductionStateCreateInfoNV::default().coverage_reduction_mode(self.reduction);
        let mut modulation = vk::PipelineCoverageModulationStateCreateInfoNV::default()
            .coverage_modulation_mode(self.modulation)
            .coverage_modulation_table_enable(self.uses_table)
            .coverage_modulation_table(&table);
        let mut graphics = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).depth(vk::CompareOp::LESS);
        graphics.multisample = graphics.multisample.push_next(&mut reduction).push_next(&mut modulation);
        let pipeline = graphics.build();
        let depth_only =
            graphics.with(|state| state.attachments[0].color_write_mask = Default::default()).build();
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION), 1);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                record_corners(
                    cmd,
                    &depth_only,
                    &rectangle(&target, OCCLUDER.map(|at| at / 16.0), 0.25, COLOR),
                );
            });
            let (kept, [left, top, right, bottom]) =
                (Target { load: vk::AttachmentLoadOp::LOAD, ..target.clone() }, SIDES.map(|at| at / 16.0));
            // One triangle, so that no pixel has two fragments. Its third side lies outside the target.
            let far = [left + 10.0 * right, top + 10.0 * bottom];
            let corners =
                [[left, top], [left, far[1]], [far[0], top]].map(|at| corner(&target, at, 0.5, COLOR));
            cmd.query(pool, 0, vk::QueryControlFlags::PRECISE, || {
                cmd.render(&kept, || record_corners(cmd, &pipeline, &corners));
            });
        });
        (Samples::of(gpu, &images[0]), gpu.query_result::<1>(pool, 0)[0])
    }

    fn passes(self, [x, y]: [u32; 2], sample: u32) -> bool {
        let [right, down] = standard_locations(self.samples)[sample as usize];
        let (x, y) = (16 * x + right, 16 * y + down);
        x as f32 > SIDES[0] && y as f32 > SIDES[1] && !(self.has_depth && inside(OCCLUDER, x, y))
    }

    /// Which samples merge is the implementation's choice: consecutive ones.
    fn expected(self, pixel: [u32; 2], color_sample: u32) -> [f32; 4] {
        if self.reduction == Reduction::TRUNCATE {
            return if self.passes(pixel, color_sample) { COLOR } else { [0.0; 4] };
        }
        let merged = self.samples / self.color_samples;
        let covered = (0..merged).filter(|index| self.passes(pixel, color_sample * merged + index)).count();
        let factor = match covered {
            0 => return [0.0; 4],
            _ if self.uses_table => self.table()[covered - 1],
            _ => covered as f32 / merged as f32,
        };
        let scales = |mode| if [mode, Modulation::RGBA].contains(&self.modulation) { factor } else { 1.0 };
        std::array::from_fn(|at| {
            COLOR[at] * scales(if at == 3 { Modulation::ALPHA } else { Modulation::RGB })
        })
    }

    fn check(self, gpu: &Gpu) {
        let (found, passed) = gpu.scope(|| self.draw(gpu));
        let mut total = 0;
        for (pixel, sample, color) in found.enumerate() {
            assert_eq!(color, self.expected(pixel, sample), "sample {sample} at {pixel:?} in {self:?}");
            total += (0..self.samples).filter(|&own| sample == 0 && self.passes(pixel, own)).count() as u64;
        }
        assert_eq!(passed, total, "{self:?}");
    }
}

fn combinations(gpu: &Gpu) -> Vec<vk::FramebufferMixedSamplesCombinationNV<'static>> {
    let functions = ash::nv::coverage_reduction_mode::Instance::new(&gpu.driver.entry, &gpu.instance);
    unsafe {
        let count =
            functions.get_physical_device_supported_framebuffer_mixed_samples_combinations_len(gpu.physical);
        let mut all = vec![Default::default(); count.unwrap()];
        functions
            .get_physical_device_supported_framebuffer_mixed_samples_combinations(gpu.physical, &mut all)
            .unwrap();
        all
    }
}

#[test]
fn every_listed_combination_reduces_and_modulates() {
    let gpu = gpu();
    let with_color: Vec<_> =
        combinations(&gpu).into_iter().filter(|it| !it.color_samples.is_empty()).collect();
    // Two modes, with and without depth, and each pair of five counts in which colour has no more.
    assert_eq!(with_color.len(), 2 * 2 * 15);
    for combination in with_color {
        let case = Case {
            samples: combination.rasterization_samples.as_raw(),
            color_samples: combination.color_samples.as_raw(),
            has_depth: !combination.depth_stencil_samples.is_empty(),
            reduction: combination.coverage_reduction_mode,
            modulation: Modulation::RGBA,
            uses_table: false,
        };
        case.check(&gpu);
    }
}

#[test]
fn each_mode_scales_its_components_by_the_share_or_by_the_table() {
    let gpu = gpu();
    for modulation in [Modulation::NONE, Modulation::RGB, Modulation::ALPHA, Modulation::RGBA] {
        for (samples, color_samples, uses_table) in [(1, 1, true), (4, 1, false), (8, 2, true), (16, 1, true)]
        {
            let reduction = Reduction::MERGE;
            Case { samples, color_samples, has_depth: true, reduction, modulation, uses_table }.check(&gpu);
        }
    }
}
