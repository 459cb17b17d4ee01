//! Rectangles of pixels.

use ash::vk;

/// `right` and `bottom` are exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    pub fn sized(left: i32, top: i32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            right: left.saturating_add_unsigned(width),
            bottom: top.saturating_add_unsigned(height),
        }
    }

    pub fn intersect(self, other: Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    /// The number of pixels in a rectangle that is not empty.
    pub fn area(self) -> u64 {
        (self.right - self.left) as u64 * (self.bottom - self.top) as u64
    }
}

impl From<vk::Rect2D> for Rect {
    fn from(rect: vk::Rect2D) -> Self {
        Self::sized(rect.offset.x, rect.offset.y, rect.extent.width, rect.extent.height)
    }
}

impl From<Rect> for vk::Rect2D {
    fn from(rect: Rect) -> Self {
        let [width, height] = [rect.right - rect.left, rect.bottom - rect.top].map(|size| size.max(0) as u32);
        Self { offset: vk::Offset2D { x: rect.left, y: rect.top }, extent: vk::Extent2D { width, height } }
    }
}
