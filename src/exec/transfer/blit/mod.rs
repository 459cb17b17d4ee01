//! Scaled copies that convert between formats.

mod general;
mod rgba8;
mod staged;
mod taps;

use ash::vk;

use self::taps::{Axis, Tap};
use super::bands::for_each_band;
use super::each_aspect;
use crate::exec::Workers;
use crate::resource::{Image, Surface, Texels};

/// One aspect of one region, as [`Blit`] has it, in any kind of image.
struct Region {
    /// In blocks, if it is compressed and partially resident.
    source: Texels,
    target: Texels,
    taps: [Vec<Tap>; 3],
}

/// A region, or a part of one, between row-linear surfaces.
struct Blit {
    /// The whole level, to which coordinates are clamped.
    source: Surface,
    target: Surface,
    /// Where each column, row and slice of the target reads the source.
    taps: [Vec<Tap>; 3],
}

/// Fills one row of a target, given its place in the target.
trait RowKernel {
    /// The work for a byte of the target, relative to copying it.
    const COST: usize;

    fn new(blit: &Blit) -> Self;
    fn run(&mut self, blit: &Blit, y: Tap, z: Tap, row: &mut [u8]);
}

pub fn blit(workers: &Workers, source: &Image, target: &Image, region: &vk::ImageBlit, filter: vk::Filter) {
    for aspect in each_aspect(region.src_subresource.aspect_mask) {
        let Some(blit) = Region::new(source, target, region, aspect, filter) else { continue };
        let [columns, rows, slices] = &blit.taps;
        let filters = |taps: &[Tap]| taps.iter().any(|tap| tap.weight != 0.0);
        let format = blit.source.outline().format.decoded();
        let is_rgba8 = format == blit.target.outline().format && format.is_unorm8() && format.bytes() == 4;
        let halves = |taps: &[Tap]| {
            taps.iter()
                .zip((taps[0].index..).step_by(2))
                .all(|(tap, index)| *tap == Tap { index, weight: 0.5 })
        };
        if !blit.taps.iter().any(|taps| filters(taps)) {
            blit.run::<general::Nearest>(workers);
        } else if !is_rgba8 || filters(slices) {
            blit.run::<general::Linear>(workers);
        } else if halves(columns) && halves(rows) {
            blit.run::<rgba8::Halve>(workers);
        } else {
            blit.run::<rgba8::Bilinear>(workers);
        }
    }
}

impl Region {
    /// `None` if there is nothing to write.
    fn new(
        source: &Image,
        target: &Image,
        region: &vk::ImageBlit,
        aspect: vk::ImageAspectFlags,
        filter: vk::Filter,
    ) -> Option<Self> {
        let (from, to) = (region.src_subresource, region.dst_subresource);
        let decoded = source.decoded_surface(source.info.format, from.mip_level);
        let source_level = decoded.map(Texels::from).or_else(|| source.texels(aspect, from.mip_level))?;
        let target_level =
            target.texels(aspect, to.mip_level).filter(|level| !level.outline().format.is_compressed())?;
        let [source_layers, target_layers] =
            [(source, source_level, from), (target, target_level, to)].map(|(image, level, layers)| {
                if image.is_3d() {
                    level
                } else {
                    level.slice_range(layers.base_array_layer, layers.layer_count)
                }
            });
        // Layers count as a depth. Between two arrays it is not scaled, so they pair off one to one.
        let layers = if source.is_3d() { target_layers } else { source_layers }.outline().slices as i32;
        let mut source_size = source_layers.extent();
        if source_level.outline().format.is_compressed() {
            source_size[..2].copy_from_slice(&source.info.level_extent(from.mip_level)[..2]);
        }
        let bounds = |image: &Image, [start, end]: [vk::Offset3D; 2]| {
            [[start.x, end.x], [start.y, end.y], if image.is_3d() { [start.z, end.z] } else { [0, layers] }]
        };
        let axes = [0, 1, 2].map(|axis| Axis {
            source: bounds(source, region.src_offsets)[axis],
            target: bounds(target, region.dst_offsets)[axis],
            source_size: source_size[axis],
            target_size: target_layers.extent()[axis],
        });
        let target = target_layers
            .window(axes.map(|axis| axis.written().start), axes.map(|axis| axis.written().len() as u32));
        let is_empty = target.extent().contains(&0) || source_size.contains(&0);
        let is_linear = filter == vk::Filter::LINEAR && !source_level.outline().format.is_integer();
        (!is_empty).then(|| Self {
            source: source_layers,
            target,
            taps: axes.map(|axis| axis.taps(is_linear)),
        })
    }

    fn run<Kernel: RowKernel>(self, workers: &Workers) {
        match self.source.rows().zip(self.target.rows()) {
            Some((source, target)) => Blit { source, target, taps: self.taps }.run::<Kernel>(workers),
            None => staged::for_each_part(workers, [self.source, self.target], &self.taps, |part| {
                part.run::<Kernel>(workers)
            }),
        }
    }
}

impl Blit {
    fn run<Kernel: RowKernel>(&self, workers: &Workers) {
        for_each_band(workers, &self.target, Kernel::COST, |rows, slice| {
            let mut kernel = Kernel::new(self);
            for y in rows {
                // SAFETY: the command keeps the image alive, and only this task has the row.
                let row = unsafe { self.target.row_mut(y, slice, 0) };
                kernel.run(self, self.taps[1][y as usize], self.taps[2][slice as usize], row);
            }
        });
    }

    /// The source's columns that any tap reads.
    fn source_columns(&self) -> std::ops::Range<usize> {
        let columns = &self.taps[0];
        let (first, last) = (columns[0], columns[columns.len() - 1]);
        let end = (first.index.max(last.index) + 2).min(self.source.width);
        first.index.min(last.index) as usize..end as usize
    }

    /// Those columns of a row, which is clamped to the source.
    fn source_row(&self, y: u32, z: u32) -> &[u8] {
        let columns = self.source_columns();
        let span =
            self.source.window([columns.start as u32, 0, 0], [columns.len() as u32, u32::MAX, u32::MAX]);
        // SAFETY: the command keeps the image alive, and the regions that it reads and writes do not overlap.
        unsafe { span.row(y.min(span.height - 1), z.min(span.slices - 1), 0) }
    }
}
