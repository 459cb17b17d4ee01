//! Sparse binding operations: checked and planned when they are submitted, and run later by a queue.

use std::ops::Range;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::{BlockTable, Reservation, SPARSE_BLOCK};
use crate::config::{self, Failure, heap, invalid_usage};
use crate::resource::{Activity, Buffer, Image, Memory};

/// The blocks of an allocation from one on.
#[derive(Clone)]
pub struct SparseSource {
    pub(super) memory: Arc<Memory>,
    first: usize,
}

#[derive(Clone)]
enum Target {
    /// Memory that is a [`Reservation`].
    Addresses(Arc<Memory>),
    /// An image that has a [`BlockTable`].
    Tiles(Arc<Image>),
}

/// Binds consecutive blocks of a resource to consecutive blocks of memory, or unbinds them.
pub struct SparseBind {
    target: Target,
    blocks: Range<usize>,
    source: Option<SparseSource>,
}

fn block_at(offset: u64) -> usize {
    if !offset.is_multiple_of(SPARSE_BLOCK as u64) {
        invalid_usage("an offset is not a multiple of the sparse block size");
    }
    offset as usize / SPARSE_BLOCK
}

pub(super) fn refused(error: std::io::Error) -> vk::Result {
    config::report(format_args!("the kernel refuses a mapping for a sparse resource: {error}"));
    vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
}

impl SparseSource {
    pub fn new(memory: Arc<Memory>, offset: u64) -> Self {
        if memory.is_borrowed() {
            invalid_usage("memory that was imported from a host pointer cannot be bound sparsely");
        }
        Self { memory, first: block_at(offset) }
    }

    pub(super) fn offset(&self) -> usize {
        self.first * SPARSE_BLOCK
    }
}

impl Target {
    fn of_image(image: &Arc<Image>) -> Self {
        match image.block_table() {
            Some(_) => Self::Tiles(image.clone()),
            None => Self::of_memory(image.memory()),
        }
    }

    fn of_memory(memory: Option<&Arc<Memory>>) -> Self {
        let reserved = memory.filter(|memory| memory.reservation().is_some());
        Self::Addresses(reserved.unwrap_or_else(|| invalid_usage("the resource is not sparse")).clone())
    }

    fn reservation(&self) -> Option<&Reservation> {
        if let Self::Addresses(memory) = self { memory.reservation() } else { None }
    }

    fn table(&self) -> Option<&BlockTable> {
        if let Self::Tiles(image) = self { image.block_table() } else { None }
    }

    fn blocks(&self) -> usize {
        self.reservation().map(Reservation::blocks).or(self.table().map(|table| table.blocks)).unwrap_or(0)
    }
}

impl SparseBind {
    fn new(target: Target, first: usize, count: usize, source: Option<SparseSource>) -> Self {
        if first + count > target.blocks() {
            invalid_usage("a sparse bind reaches past the end of its resource");
        }
        if source.as_ref().is_some_and(|it| it.first + count > it.memory.size() as usize / SPARSE_BLOCK) {
            invalid_usage("a sparse bind reaches past the end of its memory");
        }
        Self { target, blocks: first..first + count, source }
    }

    fn of_range(target: Target, offset: u64, size: u64, source: Option<SparseSource>) -> Self {
        if size == 0 {
            invalid_usage("a sparse bind is empty");
        }
        Self::new(target, block_at(offset), (size as usize).div_ceil(SPARSE_BLOCK), source)
    }

    pub fn of_buffer(buffer: &Buffer, offset: u64, size: u64, source: Option<SparseSource>) -> Self {
        Self::of_range(Target::of_memory(buffer.memory()), offset, size, source)
    }

    /// The offset is in the image's opaque range.
    pub fn of_image(image: &Arc<Image>, offset: u64, size: u64, source: Option<SparseSource>) -> Self {
        Self::of_range(Target::of_image(image), offset, size, source)
    }

    /// One for each row of blocks in a box of texels. They take the memory's blocks in the order x, y, z.
    pub fn of_region(
        image: &Arc<Image>,
        bind: &vk::SparseImageMemoryBind,
        source: Option<SparseSource>,
    ) -> Vec<Self> {
        let vk::ImageSubresource { aspect_mask, mip_level, array_layer } = bind.subresource;
        let Some(table) = image.block_table() else { invalid_usage("the image is not partially resident") };
        let plane = table.planes.iter().find(|plane| plane.aspect.intersects(aspect_mask));
        let plane =
            plane.filter(|plane| mip_level < plane.first_tail_level && array_layer < image.info.layers);
        let Some((plane, texels)) = plane.zip(image.texels(aspect_mask, mip_level)) else {
            invalid_usage("the image has no such subresource outside its mip tail")
        };
        let level = plane.levels[mip_level as usize];
        let offset = [bind.offset.x, bind.offset.y, bind.offset.z].map(|it| it as u32);
        let extent = [bind.extent.width, bind.extent.height, bind.extent.depth];
        let [columns, rows, slabs] = [0, 1, 2].map(|axis| {
            let side = plane.granularity()[axis];
            let whole = if axis < 2 || image.is_3d() { texels.extent()[axis] } else { 1 };
            let (first, count) = (offset[axis] / side, extent[axis].div_ceil(side));
            let is_inside = first.saturating_add(count) <= whole.div_ceil(1 << level.shifts[axis]);
            if !offset[axis].is_multiple_of(side) || count == 0 || !is_inside {
                invalid_usage("a sparse bind's region is not whole blocks of its subresource");
            }
            first..first + count
        });
        heap::require(2 * rows.len() * slabs.len() * size_of::<Self>());
        let starts = slabs.flat_map(|z| rows.clone().map(move |y| (y, z + array_layer)));
        let bind_row = |(index, (y, z)): (usize, _)| {
            let source =
                source.clone().map(|it| SparseSource { first: it.first + index * columns.len(), ..it });
            let (first, _) = level.locate([columns.start, y, z], SPARSE_BLOCK);
            Self::new(Target::Tiles(image.clone()), first, columns.len(), source)
        };
        starts.enumerate().map(bind_row).collect()
    }

    /// Readies the memory of these binds and counts their mappings. After an error, none of them may run.
    pub fn plan<'a>(binds: impl Iterator<Item = &'a Self> + Clone, activity: &Activity) -> VkResult<()> {
        /// What a block takes in a table's map of owners, while that grows.
        const OWNER_BYTES: usize = 64;
        let owned = binds.clone().filter(|bind| bind.target.table().is_some() && bind.source.is_some());
        heap::require(owned.map(|bind| bind.blocks.len() * OWNER_BYTES).sum());

        let mut planned = Vec::new();
        let outcome = { binds }.try_for_each(|bind| {
            let Some(reservation) = bind.target.reservation() else { return Ok(()) };
            let share = |it: &SparseSource| it.memory.share(it.first..it.first + bind.blocks.len(), activity);
            let source = bind.source.as_ref().map(share).transpose()?;
            let previous = reservation.planned.lock().assign(bind.blocks.clone(), source)?;
            planned.push((reservation, bind.blocks.start, previous));
            Ok(())
        });
        if outcome.is_err() {
            for (reservation, first, previous) in planned.into_iter().rev() {
                reservation.planned.lock().restore(first, previous);
            }
        }
        outcome
    }

    /// It has been planned. This unwinds if the kernel refuses a mapping even so.
    pub fn run(&self, activity: &Activity) {
        if let Some(table) = self.target.table() {
            table.bind(self.blocks.clone(), self.source.as_ref(), activity);
        }
        let Some(reservation) = self.target.reservation() else { return };
        let bind = |source: &SparseSource| {
            // SAFETY: planning has shared the blocks, and they stay so during the call.
            source
                .memory
                .with_shared(|start| unsafe { reservation.bind(&self.blocks, start.add(source.offset())) })
        };
        // Memory that has been freed meanwhile leaves the blocks unbound.
        let outcome = self.source.as_ref().and_then(bind).unwrap_or_else(|| reservation.unbind(&self.blocks));
        if let Err(error) = outcome {
            Failure::Forbidden(format!("a mapping for a sparse resource: {error}")).raise();
        }
    }
}
