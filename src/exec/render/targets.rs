//! The attachments of a rendering instance, which are cleared, drawn and resolved in place, tile by tile.

use std::sync::Arc;

use ash::vk;

use crate::command::{Attachment, AttachmentSlot, Rendering};
use crate::exec::transfer::{fill, resolve};
use crate::format::texel::Texel;
use crate::pipeline::program::fragment::{
    DEPTH_TARGET, STENCIL_TARGET, TARGET_COUNT, Target, TargetFormats, TileContext,
};
use crate::raster::{Rect, TileGrid};
use crate::resource::Surface;

const MAX_EXTENT: u32 = 16384;
const MAX_LAYERS: u32 = 2048;

#[derive(Clone, Copy)]
struct Plane {
    surface: Surface,
    clear: Option<Texel>,
    resolve: Option<(Surface, vk::ResolveModeFlags)>,
}

#[derive(Default)]
pub struct Targets {
    /// Keeps the surfaces alive.
    rendering: Arc<Rendering>,
    planes: [Option<Plane>; TARGET_COUNT],
    pub formats: TargetFormats,
    /// Cut to what all the surfaces hold.
    pub grid: TileGrid,
}

fn target_index(slot: AttachmentSlot) -> usize {
    match slot {
        AttachmentSlot::Color(index) => index,
        AttachmentSlot::Depth => DEPTH_TARGET,
        AttachmentSlot::Stencil => STENCIL_TARGET,
    }
}

impl Plane {
    fn new(attachment: &Attachment, aspect: vk::ImageAspectFlags) -> Option<Self> {
        let resolve = attachment
            .resolve
            .as_ref()
            .and_then(|resolve| Some((resolve.view.surface(aspect)?, resolve.mode)));
        Some(Self { surface: attachment.view.surface(aspect)?, clear: attachment.clear, resolve })
    }
}

impl Targets {
    pub fn new(rendering: &Arc<Rendering>) -> Self {
        let planes = std::array::from_fn(|index| {
            let (slot, aspect) = match index {
                DEPTH_TARGET => (AttachmentSlot::Depth, vk::ImageAspectFlags::DEPTH),
                STENCIL_TARGET => (AttachmentSlot::Stencil, vk::ImageAspectFlags::STENCIL),
                _ => (AttachmentSlot::Color(index), vk::ImageAspectFlags::COLOR),
            };
            Plane::new(rendering.attachment(slot)?, aspect)
        });
        let mut area = Rect::sized(0, 0, MAX_EXTENT, MAX_EXTENT).intersect(rendering.area.into());
        let mut layers = match rendering.view_mask {
            0 => rendering.layers.min(MAX_LAYERS),
            views => views.ilog2() + 1,
        };
        for Plane { surface, .. } in planes.iter().flatten() {
            area = area.intersect(Rect::sized(0, 0, surface.width, surface.height));
            layers = layers.min(surface.slices);
        }
        let formats = TargetFormats {
            formats: planes.map(|plane: Option<Plane>| Some(plane?.surface.format)),
            samples: planes.iter().flatten().map(|plane| plane.surface.samples).min(),
        };
        Self { rendering: rendering.clone(), planes, formats, grid: TileGrid::new(area, layers) }
    }

    pub fn has_views(&self) -> bool {
        self.rendering.view_mask != 0
    }

    /// The layers that the instance renders to.
    pub fn layers(&self) -> impl Iterator<Item = u32> + use<> {
        let views = self.rendering.view_mask;
        (0..self.grid.layers).filter(move |layer| views == 0 || views >> layer & 1 == 1)
    }

    /// One `None` if the instance has no views.
    pub fn views(&self) -> impl Iterator<Item = Option<u32>> + use<> {
        let has_views = self.has_views();
        self.layers().take_while(move |_| has_views).map(Some).chain((!has_views).then_some(None))
    }

    pub fn clears(&self) -> bool {
        self.planes.iter().flatten().any(|plane| plane.clear.is_some())
    }

    pub fn resolves(&self) -> bool {
        self.planes.iter().flatten().any(|plane| plane.resolve.is_some())
    }

    /// Has the next pass over the tiles start by clearing all of an attachment.
    pub fn clear_first(&mut self, slot: AttachmentSlot, value: Texel) {
        if let Some(Some(plane)) = self.planes.get_mut(target_index(slot)) {
            plane.clear = Some(value);
        }
    }

    pub fn forget_clears(&mut self) {
        self.planes.iter_mut().flatten().for_each(|plane| plane.clear = None);
    }

    /// # Safety
    ///
    /// No other thread may use these pixels.
    pub unsafe fn clear(&self, slot: AttachmentSlot, rect: Rect, layer: u32, value: Texel) {
        if let Some(Some(plane)) = self.planes.get(target_index(slot)) {
            // SAFETY: `rendering` keeps the surface alive, and the caller has the pixels to itself.
            unsafe { fill(&plane.surface, rect.into(), layer, value) };
        }
    }

    /// Clears a tile, and tells fragment functions where it lies.
    ///
    /// # Safety
    ///
    /// No other thread may use the tile.
    pub unsafe fn load(&self, rect: Rect, layer: u32) -> TileContext {
        let mut context =
            TileContext { layer, view: if self.has_views() { layer } else { 0 }, ..TileContext::default() };
        for (target, plane) in context.targets.iter_mut().zip(&self.planes) {
            let Some(Plane { surface, clear, .. }) = plane else { continue };
            if let Some(value) = *clear {
                // SAFETY: `rendering` keeps the surface alive, and the caller has the tile to itself.
                unsafe { fill(surface, rect.into(), layer, value) };
            }
            let address = surface.texel(0, 0, layer, 0) as u64;
            *target = Target {
                address,
                row_pitch: surface.row_pitch as u32,
                sample_pitch: surface.sample_pitch as u32,
            };
        }
        context
    }

    /// # Safety
    ///
    /// No other thread may use the tile.
    pub unsafe fn resolve(&self, rect: Rect, layer: u32) {
        for plane in self.planes.iter().flatten() {
            if let Some((target, mode)) = &plane.resolve {
                // SAFETY: `rendering` keeps both surfaces alive, and the caller has the tile to itself.
                unsafe { resolve(&plane.surface, target, rect.into(), layer..layer + 1, *mode) };
            }
        }
    }
}
