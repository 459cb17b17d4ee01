//! Transform feedback. Where a primitive goes depends on how many came before it, so geometry jobs only set
//! their vertices aside, and the buffers are written in order once all the jobs have ended.

use super::pending::{Draw, Pending};
use crate::command::{BufferRange, Counters, Span};
use crate::pipeline::state::MAX_TRANSFORM_FEEDBACK_BUFFERS;
use crate::resource::{PipelineCounters, holes};
use crate::shader::interface::CapturedOutput;

/// Consecutive primitives of one stream of one draw.
pub struct Captured {
    draw: u32,
    stream: usize,
    primitives: usize,
    /// For each vertex, the value of each of the stream's captured outputs.
    words: Vec<u32>,
}

fn captured_outputs(draw: Draw, stream: usize) -> Vec<CapturedOutput> {
    let outputs = draw.state.programs.chain().last().info.transform_feedback.iter().copied();
    let is_wanted = |output: &CapturedOutput| {
        usize::from(output.stream) == stream && usize::from(output.buffer) < MAX_TRANSFORM_FEEDBACK_BUFFERS
    };
    outputs.filter(is_wanted).collect()
}

impl Captured {
    pub fn new(draw: Draw, stream: usize, records: &[u32], indices: &[u32]) -> Self {
        let layout = draw.state.raster.vertices;
        let places: Vec<_> =
            captured_outputs(draw, stream).iter().map(|output| layout.word(output.slot)).collect();
        let mut words = Vec::with_capacity(indices.len() * places.len());
        for &index in indices {
            let record = &records[index as usize * layout.words()..];
            words.extend(places.iter().map(|place| place.map_or(0, |word| record[word])));
        }
        Self { draw: draw.number, stream, primitives: indices.len() / draw.state.kind.vertex_count(), words }
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.words[..])
    }
}

/// The buffers, for as long as transform feedback is active.
pub struct Capture {
    buffers: [Span; MAX_TRANSFORM_FEEDBACK_BUFFERS],
    /// Where in each buffer the next vertex goes.
    offsets: [u64; MAX_TRANSFORM_FEEDBACK_BUFFERS],
}

impl Capture {
    pub fn begin(buffers: [Span; MAX_TRANSFORM_FEEDBACK_BUFFERS], counters: &Counters) -> Self {
        let resume_offset = |counter: &Option<BufferRange>| counter.as_ref()?.read::<u32>(0);
        Self {
            buffers,
            offsets: counters.each_ref().map(|counter| resume_offset(counter).unwrap_or(0).into()),
        }
    }

    pub fn end(self, counters: &Counters) {
        for (counter, offset) in counters.iter().zip(self.offsets) {
            if let Some(counter) = counter {
                counter.write(0, offset as u32);
            }
        }
    }

    /// Writes those primitives that fit whole into all of the stream's buffers.
    pub fn write(&mut self, captured: &Captured, pending: &Pending, counters: &mut PipelineCounters) {
        let draw = pending.draw(captured.draw);
        let outputs = captured_outputs(draw, captured.stream);
        let size = draw.state.kind.vertex_count();
        let mut strides = [0; MAX_TRANSFORM_FEEDBACK_BUFFERS];
        outputs.iter().for_each(|output| strides[usize::from(output.buffer)] = u64::from(output.stride));
        let room = |buffer: usize| {
            self.buffers[buffer]
                .size
                .saturating_sub(self.offsets[buffer])
                .checked_div(strides[buffer] * size as u64)
        };
        let written = (0..strides.len()).filter_map(room).fold(captured.primitives as u64, u64::min);

        for vertex in captured.words.chunks(outputs.len().max(1)).take(written as usize * size) {
            for (output, &word) in outputs.iter().zip(vertex) {
                let buffer = usize::from(output.buffer);
                let offset = self.offsets[buffer] + u64::from(output.offset);
                if offset + 4 <= self.buffers[buffer].size {
                    // SAFETY: the word lies within a buffer that the command buffer keeps alive.
                    unsafe { holes::write((self.buffers[buffer].address + offset) as *mut u32, word) };
                }
            }
            self.offsets.iter_mut().zip(strides).for_each(|(offset, stride)| *offset += stride);
        }
        counters.streams[captured.stream].needed += captured.primitives as u64;
        counters.streams[captured.stream].written += written;
    }
}
