//! The same thin triangles in the three conservative rasterization modes, magnified.

use scoria_client::vk::{self, ConservativeRasterizationModeEXT as Mode};
use scoria_client::{Gpu, ImageInfo, Pixels, Rgba8, Shader};

use super::caption;

const SOURCE: &str = include_str!("../../../../shaders/demo/coverage.wgsl");

const MODES: [(Mode, &str); 3] =
    [(Mode::DISABLED, "OFF"), (Mode::OVERESTIMATE, "OVERESTIMATE"), (Mode::UNDERESTIMATE, "UNDERESTIMATE")];

/// The size of the tiny image, in which `CORNERS` are given.
const CELLS: [u32; 2] = [32, 22];
const ZOOM: u32 = 16;
const GAP: u32 = 16;
const CORNERS: [[f32; 2]; 9] = [
    [1.6, 4.3],
    [30.4, 2.7],
    [2.3, 5.4],
    [2.4, 8.6],
    [29.7, 6.2],
    [4.6, 14.7],
    [3.3, 19.6],
    [28.2, 11.4],
    [30.3, 20.3],
];

pub fn render(gpu: &Gpu) -> Pixels<Rgba8> {
    let [columns, rows] = CELLS;
    let panel = vk::Extent2D { width: columns * ZOOM, height: rows * ZOOM };
    let pitch = panel.width + GAP;
    let format = [vk::Format::R8G8B8A8_SRGB];
    let row = gpu.target(pitch * MODES.len() as u32 + GAP, panel.height + 2 * GAP, &format);
    let row = row.cleared_to([0.004, 0.004, 0.006, 1.0]);
    let corners = gpu.buffer(&CORNERS.map(|[x, y]| [x, y, columns as f32, rows as f32]));
    let tiny = MODES.map(|_| gpu.target(columns, rows, &format).cleared_to([0.018, 0.019, 0.026, 1.0]));
    let resources: [_; MODES.len()] = std::array::from_fn(|index| {
        let mask = caption::mask(MODES[index].1);
        let caption = gpu.texture(ImageInfo::new(vk::Format::R8_UNORM, mask.width, mask.height), &mask.data);
        gpu.resources(&[corners.uniform(), tiny[index].output().sampled(), caption.sampled()])
    });

    let shader = |entry| Shader::wgsl(SOURCE, entry);
    let triangles = gpu
        .graphics(&tiny[0], &[&shader("triangle_vertex"), &shader("triangle_fragment")], &resources[0])
        .dynamic(&[
            vk::DynamicState::CONSERVATIVE_RASTERIZATION_MODE_EXT,
            vk::DynamicState::EXTRA_PRIMITIVE_OVERESTIMATION_SIZE_EXT,
        ])
        .build();
    let magnifier =
        gpu.graphics(&row, &[&shader("panel_vertex"), &shader("panel_fragment")], &resources[0]).build();

    gpu.run(|cmd| {
        for (target, (mode, _)) in tiny.iter().zip(MODES) {
            cmd.render(target, || {
                cmd.bind(&triangles);
                cmd.conservative(mode, 0.0);
                cmd.draw(CORNERS.len() as u32, 1);
            });
        }
        cmd.render(&row, || {
            for (index, resources) in (0..).zip(&resources) {
                let offset = vk::Offset2D { x: (GAP + index * pitch) as i32, y: GAP as i32 };
                cmd.viewport(vk::Rect2D { offset, extent: panel });
                cmd.bind_with(&magnifier, resources, &[]);
                cmd.draw(3, 1);
            }
        });
    });
    gpu.pixels(row.output())
}
