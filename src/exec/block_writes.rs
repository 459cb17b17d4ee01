//! Compressed blocks that shaders or attachments write through an uncompressed view. Sampling reads decoded
//! texels, so the next barrier has to refresh those.

use std::sync::Arc;

use super::Workers;
use super::transfer::decode_range;
use crate::command::{BindPoint, Rendering};
use crate::resource::{DescriptorSet, ImageView};

#[derive(Default)]
pub struct BlockWrites {
    /// Only the bound sets that hold such views, with their numbers.
    sets: [Vec<(u32, Arc<DescriptorSet>)>; BindPoint::COUNT],
    written: Vec<Arc<ImageView>>,
}

impl BlockWrites {
    pub fn bind(&mut self, bind_point: BindPoint, index: u32, set: &Arc<DescriptorSet>) {
        let sets = &mut self.sets[bind_point as usize];
        sets.retain(|&(other, _)| other != index);
        if set.may_write_blocks() {
            sets.push((index, set.clone()));
        }
    }

    pub fn note_shaders(&mut self, bind_point: BindPoint) {
        for (_, set) in &self.sets[bind_point as usize] {
            set.block_views().iter().for_each(|view| note(&mut self.written, view));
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
        self.written.drain(..).for_each(|view| decode_range(workers, &view.image, &view.info.range));
    }
}

fn note(written: &mut Vec<Arc<ImageView>>, view: &Arc<ImageView>) {
    if !written.iter().any(|other| Arc::ptr_eq(other, view)) {
        written.push(view.clone());
    }
}
