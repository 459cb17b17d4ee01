//! Compressed blocks that shaders or attachments write through an uncompressed view. Sampling reads decoded
//! texels, so the next dependency has to refresh those.

use std::sync::Arc;

use super::Workers;
use super::transfer::decode_range;
use crate::command::{BindPoint, Rendering};
use crate::pipeline::Stage;
use crate::resource::{DescriptorSet, ImageView, TableReader};

#[derive(Default)]
pub struct BlockWrites {
    /// Only the bound sets that hold such views, with their numbers.
    sets: [Vec<(u32, Arc<DescriptorSet>)>; BindPoint::COUNT],
    written: Vec<Arc<ImageView>>,
    /// What hears of writes through raw descriptors, once any are bound.
    reader: Option<Arc<TableReader>>,
}

impl BlockWrites {
    pub fn bind(&mut self, bind_point: BindPoint, index: u32, set: &Arc<DescriptorSet>) {
        let sets = &mut self.sets[bind_point as usize];
        sets.retain(|&(other, _)| other != index);
        if set.may_write_blocks() {
            sets.push((index, set.clone()));
        }
    }

    pub fn bind_raw(&mut self, bind_point: BindPoint, index: u32, reader: &Arc<TableReader>) {
        self.sets[bind_point as usize].retain(|&(other, _)| other != index);
        self.reader.get_or_insert_with(|| reader.clone());
    }

    /// Notes only what the stages can write. Any other image in a set may have lent its memory to an alias.
    pub fn note_shaders<'a>(&mut self, bind_point: BindPoint, stages: impl Iterator<Item = &'a Arc<Stage>>) {
        let sets = &self.sets[bind_point as usize];
        if sets.is_empty() {
            return;
        }
        for image in stages.flat_map(|stage| &stage.written_images) {
            if let Some((_, set)) = sets.iter().find(|&&(index, _)| index == image.set) {
                set.for_each_block_view(image.binding, image.elements(), |view| {
                    note(&mut self.written, view)
                });
            }
        }
    }

    pub fn note_attachments(&mut self, rendering: &Rendering) {
        for color in rendering.colors.iter().flatten() {
            let views = color.resolve.iter().map(|resolve| &resolve.view).chain([&color.view]);
            views.filter(|view| view.shows_blocks()).for_each(|view| note(&mut self.written, view));
        }
    }

    /// The writes must have finished.
    pub fn decode(&mut self, workers: &Workers) {
        if let Some(reader) = &self.reader {
            reader.take_written_blocks().iter().for_each(|view| note(&mut self.written, view));
        }
        self.written.drain(..).for_each(|view| decode_range(workers, &view.image, &view.info.range));
    }
}

fn note(written: &mut Vec<Arc<ImageView>>, view: &Arc<ImageView>) {
    if !written.iter().any(|other| Arc::ptr_eq(other, view)) {
        written.push(view.clone());
    }
}
