//! Turns what mesh workgroups have written into indexed primitives, as any other draw has.

use std::ops::Range;

use fearless_simd::dispatch;

use super::outputs::Columns;
use crate::raster::PrimitiveKind;
use crate::simd;

/// The primitives of consecutive workgroups.
pub struct Primitives<'a> {
    pub records: &'a mut Vec<u32>,
    /// Where among the records the one with index 0 starts.
    pub first_word: usize,
    pub indices: &'a mut Vec<u32>,
    /// The corners in which the rasterizer and the fragment shader look for a primitive's own outputs.
    pub carriers: Range<usize>,
}

impl Primitives<'_> {
    /// Adds those of a workgroup's `count` primitives that are not culled, and that name only vertices that it has.
    /// The records of these end `self.records`.
    pub(super) fn append(&mut self, columns: &Columns, outputs: &[u32], vertex_count: u32, count: usize) {
        let first = self.record_count(columns) - vertex_count;
        let corners = columns.indices.map(|start| &outputs[start..][..count]);
        let culled = columns.culled.map(|start| &outputs[start..][..count]);
        let is_plain =
            columns.kind == PrimitiveKind::Triangle && culled.is_none() && columns.per_primitive.is_empty();
        if is_plain
            && dispatch!(simd::level(), _simd => interleave(corners, first, vertex_count, self.indices))
        {
            return;
        }
        for primitive in 0..count {
            let own = corners.map(|indices| indices[primitive]);
            if own.iter().all(|&index| index < vertex_count) && culled.is_none_or(|all| all[primitive] == 0) {
                let mut own = own.map(|index| first + index);
                let own = &mut own[..columns.kind.vertex_count()];
                if !columns.per_primitive.is_empty() {
                    self.attach(columns, &outputs[primitive..], own);
                }
                self.indices.extend_from_slice(own);
            }
        }
    }

    fn record_count(&self, columns: &Columns) -> u32 {
        ((self.records.len() - self.first_word) / columns.layout.words()) as u32
    }

    /// Puts a primitive's own outputs into copies of the vertices that carry them.
    fn attach(&mut self, columns: &Columns, outputs: &[u32], corners: &mut [u32]) {
        let words = columns.layout.words();
        for index in &mut corners[self.carriers.clone()] {
            let (source, copy) = (self.first_word + *index as usize * words, self.records.len());
            *index = self.record_count(columns);
            self.records.extend_from_within(source..source + words);
            for &[column, word] in &columns.per_primitive {
                self.records[copy + word] = outputs[column];
            }
        }
    }
}

/// Appends all the triangles, unless one has an index that is out of range.
#[inline(always)]
fn interleave([a, b, c]: [&[u32]; 3], first: u32, vertex_count: u32, indices: &mut Vec<u32>) -> bool {
    let (start, mut greatest) = (indices.len(), 0);
    indices.resize(start + 3 * a.len(), 0);
    for (((triangle, &a), &b), &c) in indices[start..].as_chunks_mut().0.iter_mut().zip(a).zip(b).zip(c) {
        *triangle = [first.wrapping_add(a), first.wrapping_add(b), first.wrapping_add(c)];
        greatest = greatest.max(a).max(b).max(c);
    }
    if greatest >= vertex_count {
        indices.truncate(start);
    }
    greatest < vertex_count
}
