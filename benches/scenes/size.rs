//! How large the scenes are. Times are comparable only at the full size; a smaller one suits an emulator.

use std::sync::atomic::{AtomicU32, Ordering};

static DIVISOR: AtomicU32 = AtomicU32::new(1);

pub const ASPECT_RATIO: f32 = 16.0 / 9.0;

pub fn shrink_by(divisor: u32) {
    DIVISOR.store(divisor, Ordering::Relaxed);
}

/// The side of a picture or a grid.
pub fn side(full: u32) -> u32 {
    full / DIVISOR.load(Ordering::Relaxed)
}

/// A number of things, which shrinks like an area.
pub fn count(full: u32) -> u32 {
    side(side(full))
}

pub fn width() -> u32 {
    side(1920)
}

pub fn height() -> u32 {
    side(1080)
}
