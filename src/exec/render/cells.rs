//! Renders in place to partially resident attachments. Each tile of the framebuffer is cut into *cells* that lie within
//! one sparse block of every attachment, and are then drawn like ordinary tiles.

use ash::vk;
use smallvec::SmallVec;

use super::targets::{Plane, Targets};
use crate::exec::transfer::fill;
use crate::format::texel::Texel;
use crate::pipeline::program::fragment::{DEPTH_TARGET, STENCIL_TARGET};
use crate::raster::{Rect, TILE_HEIGHT, TILE_WIDTH};
use crate::resource::{MEMORY_PADDING, Surface, Texels};

/// An attachment that lies in tiles, or the one that it resolves to. Its [`Plane`] has only its outline.
#[derive(Clone, Copy)]
pub struct TiledTarget {
    pub index: usize,
    pub is_resolve: bool,
    pub texels: Texels,
}

/// One cell of one layer.
pub struct Cell {
    /// Row-linear, and cut to the cell.
    pub targets: Targets,
    layer: u32,
    /// What stands in for the attachments that are not bound here, with their indices.
    holes: SmallVec<[(usize, Surface); 2]>,
}

fn window(texels: Texels, rect: Rect, layer: u32) -> Texels {
    let vk::Extent2D { width, height } = vk::Rect2D::from(rect).extent;
    texels.window([rect.left as u32, rect.top as u32, layer], [width, height, 1])
}

impl TiledTarget {
    /// A surface of which only the cell exists, if that is bound.
    ///
    /// # Safety
    ///
    /// The image is alive.
    unsafe fn surface(&self, cell: Rect, layer: u32) -> Option<Surface> {
        let texels = window(self.texels, cell, layer);
        debug_assert!(texels.piece_count() <= 1);
        // SAFETY: the caller's contract.
        let piece = unsafe { texels.pieces() }.find(|piece| piece.is_bound)?.surface;
        let before = cell.top as usize * piece.row_pitch + cell.left as usize * piece.format.bytes();
        let Surface { row_pitch, sample_pitch, .. } = piece;
        Some(Surface {
            address: piece.address.wrapping_sub(before),
            row_pitch,
            sample_pitch,
            ..*self.texels.outline()
        })
    }

    /// # Safety
    ///
    /// The image is alive, and no other thread uses these pixels.
    pub unsafe fn clear(&self, rect: Rect, layer: u32, value: Texel) {
        // SAFETY: the caller's contract.
        for piece in unsafe { window(self.texels, rect, layer).pieces() }.filter(|piece| piece.is_bound) {
            let whole = Rect::sized(0, 0, piece.surface.width, piece.surface.height);
            // SAFETY: as above.
            unsafe { fill(&piece.surface, whole.into(), 0, value) };
        }
    }
}

impl Targets {
    pub fn cells(&self, tile: u32) -> impl Iterator<Item = Rect> + use<> {
        let rect = self.grid.rect(tile);
        let shifts = || self.tiled.iter().filter_map(|target| target.texels.tile_shifts());
        let [width, height] = [(0, TILE_WIDTH), (1, TILE_HEIGHT)]
            .map(|(axis, most)| shifts().map(|shifts| 1 << shifts[axis]).fold(most, u32::min));
        let starts = |first: i32, end: i32, side: u32| (first & -(side as i32)..end).step_by(side as usize);
        starts(rect.top, rect.bottom, height).flat_map(move |top| {
            starts(rect.left, rect.right, width)
                .map(move |left| Rect::sized(left, top, width, height).intersect(rect))
        })
    }

    /// # Safety
    ///
    /// `rect` is one of [`Self::cells`], and `stand_ins` is left alone for as long as the result is used.
    pub unsafe fn cell(&self, rect: Rect, layer: u32, stand_ins: &mut Vec<u8>) -> Cell {
        let drawn = self.tiled.iter().filter(|target| !target.is_resolve);
        let bytes: usize =
            drawn.filter_map(|target| self.planes[target.index].as_ref()).map(Plane::tile_bytes).sum();
        stand_ins.resize(stand_ins.len().max(bytes + MEMORY_PADDING), 0);
        let mut spare = &mut stand_ins[..];

        let mut cell = Cell { targets: self.clone(), layer, holes: SmallVec::new() };
        cell.targets.grid.area = rect;
        for target in self.tiled.iter() {
            let Some(plane) = &mut cell.targets.planes[target.index] else { continue };
            // SAFETY: `rendering` keeps the image alive.
            match (unsafe { target.surface(rect, layer) }, target.is_resolve) {
                (surface, true) => {
                    let moved = |(outline, mode): (Surface, _)| {
                        Some((Surface { format: outline.format, ..surface? }, mode))
                    };
                    plane.resolve = plane.resolve.and_then(moved);
                }
                (Some(surface), false) => plane.surface = surface,
                (None, false) => {
                    let memory =
                        spare.split_off_mut(..plane.tile_bytes()).expect("it was sized for every plane");
                    (plane.surface, plane.clear) = (plane.tile_surface(rect, memory), None);
                    cell.holes.push((target.index, plane.surface));
                }
            }
        }
        cell
    }
}

impl Cell {
    /// Whether a depth or stencil test reads a hole. Then no primitive may see what another has written there.
    pub fn tests_holes(&self) -> bool {
        self.holes.iter().any(|(index, _)| [DEPTH_TARGET, STENCIL_TARGET].contains(index))
    }

    /// Discards what has been written to the holes in `rect`.
    pub fn empty_holes(&self, rect: Rect) {
        for (_, surface) in &self.holes {
            // SAFETY: the stand-in has the cell, and by the contract of `Targets::cell` it is this thread's.
            unsafe { fill(surface, rect.intersect(self.targets.grid.area).into(), self.layer, [0; 4]) };
        }
    }
}
