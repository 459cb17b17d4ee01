//! The attachments of a rendering instance, which are cleared, drawn and resolved in place, tile by tile.

use std::marker::PhantomData;
use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;

use super::cells::TiledTarget;
use crate::command::{Attachment, AttachmentSlot, Rendering};
use crate::exec::transfer::{fill, resolve, resolve_target};
use crate::format::texel::Texel;
use crate::pipeline::program::fragment::{
    DEPTH_TARGET, STENCIL_TARGET, TARGET_COUNT, Target, TargetFormats, TileContext,
};
use crate::raster::{Rect, StoredDepth, TILE_HEIGHT, TILE_WIDTH, TileGrid};
use crate::resource::{Image, ImageView, Surface, Texels};

#[derive(Clone, Copy)]
pub(super) struct Plane {
    pub surface: Surface,
    pub clear: Option<Texel>,
    /// Whether the image is read afterwards, or could be read through a descriptor meanwhile.
    is_observed: bool,
    pub resolve: Option<(Surface, vk::ResolveModeFlags)>,
}

#[derive(Clone, Default)]
pub struct Targets {
    /// Keeps the surfaces alive.
    pub rendering: Arc<Rendering>,
    pub(super) planes: [Option<Plane>; TARGET_COUNT],
    /// With any of these, only a cell of the targets can be opened.
    pub tiled: Vec<TiledTarget>,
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
    /// `note` hears of each view that lies in tiles, and whether it is the one resolved to.
    fn new(
        attachment: &Attachment,
        aspect: vk::ImageAspectFlags,
        mut note: impl FnMut(Texels, bool),
    ) -> Option<Self> {
        let mut surface_of = |view: &ImageView, is_resolve| {
            let texels = view.texels(aspect)?;
            if texels.rows().is_none() {
                note(texels, is_resolve);
            }
            Some(*texels.outline())
        };
        let surface = surface_of(&attachment.view, false)?;
        let resolve = attachment.resolve.as_ref().and_then(|it| {
            Some((resolve_target(surface_of(&it.view, true)?, attachment.skips_transfer_function), it.mode))
        });
        use vk::ImageUsageFlags as Usage;
        let usage = attachment.view.image.info.usage;
        let is_observed = attachment.store
            || attachment.view.image.info.is_tiled()
            || usage.intersects(Usage::INPUT_ATTACHMENT | Usage::SAMPLED | Usage::STORAGE);
        Some(Self { surface, clear: attachment.clear, is_observed, resolve })
    }

    /// Whether the last pass over the tiles can do without the image's memory.
    fn is_transient(&self) -> bool {
        self.clear.is_some() && !self.is_observed
    }

    /// The gap keeps a pixel's samples out of one cache set.
    fn tile_sample_bytes(&self) -> usize {
        const GAP: usize = 256;
        (TILE_WIDTH * TILE_HEIGHT) as usize * self.surface.format.bytes() + GAP
    }

    pub fn tile_bytes(&self) -> usize {
        self.surface.samples as usize * self.tile_sample_bytes()
    }

    /// A surface of which only the tile around `rect` exists, in `memory`.
    pub fn tile_surface(&self, rect: Rect, memory: &mut [u8]) -> Surface {
        let texel = self.surface.format.bytes();
        let row_pitch = TILE_WIDTH as usize * texel;
        let [left, top] = [rect.left as u32 & !(TILE_WIDTH - 1), rect.top as u32 & !(TILE_HEIGHT - 1)];
        debug_assert!(rect.right as u32 <= left + TILE_WIDTH && rect.bottom as u32 <= top + TILE_HEIGHT);
        debug_assert_eq!(memory.len(), self.tile_bytes());
        let address = memory.as_mut_ptr().wrapping_sub(top as usize * row_pitch + left as usize * texel);
        Surface { address, row_pitch, slice_pitch: 0, sample_pitch: self.tile_sample_bytes(), ..self.surface }
    }
}

impl Targets {
    pub fn new(rendering: &Arc<Rendering>) -> Self {
        let mut tiled = Vec::new();
        let planes = std::array::from_fn(|index| {
            let (slot, aspect) = match index {
                DEPTH_TARGET => (AttachmentSlot::Depth, vk::ImageAspectFlags::DEPTH),
                STENCIL_TARGET => (AttachmentSlot::Stencil, vk::ImageAspectFlags::STENCIL),
                _ => (AttachmentSlot::Color(index), vk::ImageAspectFlags::COLOR),
            };
            Plane::new(rendering.attachment(slot)?, aspect, |texels, is_resolve| {
                tiled.push(TiledTarget { index, is_resolve, texels })
            })
        });
        let mut area =
            Rect::sized(0, 0, Image::MAX_EXTENT, Image::MAX_EXTENT).intersect(rendering.area.into());
        let mut layers = match rendering.view_mask {
            0 => rendering.layers.min(Image::MAX_LAYERS),
            views => views.ilog2() + 1,
        };
        for Plane { surface, .. } in planes.iter().flatten() {
            area = area.intersect(Rect::sized(0, 0, surface.width, surface.height));
            layers = layers.min(surface.slices);
        }
        let samples =
            |planes: &[Option<Plane>]| planes.iter().flatten().map(|plane| plane.surface.samples).min();
        let formats = TargetFormats {
            formats: planes.map(|plane: Option<Plane>| Some(plane?.surface.format)),
            color_samples: samples(&planes[..DEPTH_TARGET]),
            depth_samples: samples(&planes[DEPTH_TARGET..]),
            has_rate_attachment: rendering.shading_rate.is_some(),
        };
        Self { rendering: rendering.clone(), planes, tiled, formats, grid: TileGrid::new(area, layers) }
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
        let index = target_index(slot);
        if let Some(tiled) = self.tiled.iter().find(|target| target.index == index && !target.is_resolve) {
            // SAFETY: `rendering` keeps the image alive, and the caller has the pixels to itself.
            unsafe { tiled.clear(rect, layer, value) };
        } else if let Some(Some(plane)) = self.planes.get(index) {
            // SAFETY: `rendering` keeps the surface alive, and the caller has the pixels to itself.
            unsafe { fill(&plane.surface, rect.into(), layer, value) };
        }
    }

    /// The scratch memory that [`Self::open`] takes.
    pub fn scratch_bytes(&self) -> usize {
        self.planes.iter().flatten().filter(|plane| plane.is_transient()).map(Plane::tile_bytes).sum()
    }

    /// The address and size of each row of a tile that is sure to be used: those that are to be cleared in their image,
    /// and if it `is_busy`, those that are not cleared.
    pub fn rows(&self, tile: u32, is_last: bool, is_busy: bool) -> impl Iterator<Item = (usize, usize)> {
        let (rect, layer) = (self.grid.rect(tile), self.grid.layer(tile));
        let is_used = move |plane: &&Plane| match plane.clear {
            Some(_) => !(is_last && plane.is_transient()),
            None => is_busy,
        };
        let planes = self.planes.iter().flatten();
        let resolved = planes.clone().filter_map(move |plane| Some(plane.resolve.filter(|_| is_last)?.0));
        resolved.chain(planes.filter(is_used).map(|plane| plane.surface)).flat_map(move |surface| {
            let bytes = (rect.right - rect.left) as usize * surface.format.bytes();
            (0..surface.samples).flat_map(move |sample| {
                let first = surface.texel(rect.left as u32, rect.top as u32, layer, sample).addr();
                (0..(rect.bottom - rect.top) as usize).map(move |y| (first + y * surface.row_pitch, bytes))
            })
        })
    }

    /// Clears a tile. If this pass over the tiles `is_last`, transient attachments go to `scratch`.
    ///
    /// # Safety
    ///
    /// No other thread may use the tile while it is open.
    pub unsafe fn open<'a>(&'a self, tile: u32, is_last: bool, mut scratch: &'a mut [u8]) -> OpenTile<'a> {
        let (rect, layer) = (self.grid.rect(tile), self.grid.layer(tile));
        let view = if self.has_views() { layer } else { 0 };
        let quad_range = [[rect.left & !1, rect.top & !1], [(rect.right - 1) & !1, (rect.bottom - 1) & !1]];
        let mut context = TileContext { quad_range, layer, view, ..TileContext::default() };
        let (mut resolves, mut depth) = (SmallVec::new(), None);
        for (index, (target, plane)) in context.targets.iter_mut().zip(&self.planes).enumerate() {
            let Some(plane) = plane else { continue };
            debug_assert!(!plane.surface.address.is_null(), "a tiled attachment is opened by cells");
            let whole = Rect::sized(0, 0, plane.surface.width, plane.surface.height);
            debug_assert!(
                whole.intersect(rect) == rect && layer < plane.surface.slices,
                "{rect:?} of {whole:?}"
            );
            let memory =
                (is_last && plane.is_transient()).then(|| scratch.split_off_mut(..plane.tile_bytes()));
            let surface = memory.flatten().map_or(plane.surface, |memory| plane.tile_surface(rect, memory));
            if let Some(value) = plane.clear {
                // SAFETY: `rendering` or `scratch` keeps the surface alive, and the caller has the tile to itself.
                unsafe { fill(&surface, rect.into(), layer, value) };
            }
            if index == DEPTH_TARGET {
                // SAFETY: as above, and the result goes with the open tile.
                depth = unsafe { StoredDepth::new(surface, rect, layer) };
            }
            resolves.extend(plane.resolve.filter(|_| is_last).map(|(target, mode)| (surface, target, mode)));
            *target = Target {
                address: surface.texel(0, 0, layer, 0) as u64,
                row_pitch: surface.row_pitch as u32,
                sample_pitch: surface.sample_pitch as u32,
            };
        }
        OpenTile { rect, context, depth, resolves, scratch: PhantomData }
    }
}

/// A tile that one thread is drawing to.
pub struct OpenTile<'a> {
    pub rect: Rect,
    pub context: TileContext,
    pub depth: Option<StoredDepth>,
    resolves: SmallVec<[(Surface, Surface, vk::ResolveModeFlags); 2]>,
    scratch: PhantomData<&'a mut [u8]>,
}

impl OpenTile<'_> {
    pub fn resolve(&self) {
        for (source, target, mode) in &self.resolves {
            // SAFETY: the contract of `Targets::open` lasts for as long as `self`.
            unsafe {
                resolve(source, target, self.rect.into(), self.context.layer..self.context.layer + 1, *mode)
            };
        }
    }
}
