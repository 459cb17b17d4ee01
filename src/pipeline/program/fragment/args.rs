//! What a fragment function is handed at run time.

use std::marker::PhantomData;

use crate::pipeline::state::{BACK, FRONT, GraphicsState, MAX_COLOR_ATTACHMENTS};
use crate::raster::{FragmentList, MAX_SAMPLES, Quad, QuadList, SamplePattern};

pub const DEPTH_TARGET: usize = MAX_COLOR_ATTACHMENTS;
pub const STENCIL_TARGET: usize = MAX_COLOR_ATTACHMENTS + 1;
/// The colour attachments, then depth and stencil.
pub const TARGET_COUNT: usize = MAX_COLOR_ATTACHMENTS + 2;

/// One layer of an attachment.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Target {
    /// Where the pixel at 0, 0 is or would be.
    pub address: u64,
    pub row_pitch: u32,
    pub sample_pitch: u32,
}

/// One tile's part of the framebuffer, and what has happened there.
#[derive(Debug, Default)]
#[repr(C)]
pub struct TileContext {
    pub targets: [Target; TARGET_COUNT],
    /// The corners of its first and its last quad of pixels.
    pub quad_range: [[i32; 2]; 2],
    pub layer: u32,
    pub view: u32,
    pub samples_passed: u64,
    pub invocations: u64,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct StencilValues {
    pub reference: u32,
    pub compare_mask: u32,
    pub write_mask: u32,
}

/// The state that fragment functions read rather than depend on.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct FragmentConstants {
    pub(super) blend: [f32; 4],
    pub(super) depth_bounds: [f32; 2],
    /// Back, then front.
    pub(super) stencil: [StencilValues; 2],
    pub(super) line_width: f32,
    pub(super) stipple_factor: f32,
    pub(super) stipple_pattern: u32,
    pub(super) sample_positions: [[f32; 2]; MAX_SAMPLES],
    pub(super) modulation_table: [f32; MAX_SAMPLES],
}

impl FragmentConstants {
    pub fn new(state: &GraphicsState, samples: &SamplePattern) -> Self {
        Self {
            blend: state.blend_constants,
            depth_bounds: state.depth_bounds,
            stencil: [BACK, FRONT].map(|face| StencilValues {
                reference: state.stencil_references[face].into(),
                compare_mask: state.stencil_compare_masks[face].into(),
                write_mask: state.stencil_write_masks[face].into(),
            }),
            sample_positions: samples.positions(),
            modulation_table: state.coverage_modulation_table,
            line_width: state.line_width,
            stipple_factor: state.line_stipple.factor.max(1) as f32,
            stipple_pattern: state.line_stipple.pattern.into(),
        }
    }
}

/// A list of quads, as one call takes it.
#[repr(C)]
pub struct Listed<'a> {
    pub(super) quads: *const Quad,
    pub(super) quads_end: *const Quad,
    /// The address of the first `Interpolants`, or of a [`FragmentList`]'s first run.
    pub(super) primitives: usize,
    /// The bytes from each of a [`FragmentList`]'s quads to its coverage.
    pub(super) to_coverage: usize,
    list: PhantomData<&'a mut QuadList>,
}

impl<'a> From<&'a mut QuadList> for Listed<'a> {
    fn from(list: &'a mut QuadList) -> Self {
        let (primitives, quads) = (list.primitives() as usize, list.quads().as_ptr_range());
        Self { quads: quads.start, quads_end: quads.end, primitives, to_coverage: 0, list: PhantomData }
    }
}

impl<'a> From<&'a FragmentList> for Listed<'a> {
    fn from(list: &'a FragmentList) -> Self {
        let (primitives, quads) = (list.runs().as_ptr() as usize, list.quads().as_ptr_range());
        let to_coverage = (list.coverage().as_ptr() as usize).wrapping_sub(quads.start as usize);
        Self { quads: quads.start, quads_end: quads.end, primitives, to_coverage, list: PhantomData }
    }
}

#[repr(C)]
pub(super) struct FragmentArgs<'a> {
    pub list: Listed<'a>,
    pub constants: *const FragmentConstants,
}
