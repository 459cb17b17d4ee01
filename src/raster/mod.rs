//! Primitive assembly, clipping, setup, binning and coverage.

pub mod tessellator;
