//! Primitive assembly, clipping, setup, binning and coverage.
