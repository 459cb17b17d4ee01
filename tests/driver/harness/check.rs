//! Assertions that name the first wrong value and where it is.

use std::fmt::Debug;

use scoria_client::Pixels;

/// A number or an array of them, for comparison within a tolerance.
pub trait Value: Copy + Debug {
    /// The largest difference in any component. A NaN is infinitely far from everything.
    fn distance(self, other: Self) -> f64;
}

macro_rules! numbers {
    ($($number:ty),*) => {$(
        impl Value for $number {
            fn distance(self, other: Self) -> f64 {
                let distance = if self == other { 0.0 } else { (f64::from(self) - f64::from(other)).abs() };
                if distance.is_nan() { f64::INFINITY } else { distance }
            }
        }
    )*};
}
// Without `f64`, a bare float literal means `f32`, which is what images hold.
numbers!(u8, i8, u16, i16, u32, i32, f32);

impl<T: Value, const N: usize> Value for [T; N] {
    fn distance(self, other: Self) -> f64 {
        self.into_iter().zip(other).map(|(left, right)| left.distance(right)).fold(0.0, f64::max)
    }
}

/// Every pixel is within `tolerance` of `expected(x, y)`.
#[track_caller]
pub fn assert_pixels<T: Value>(pixels: &Pixels<T>, tolerance: f64, expected: impl Fn(u32, u32) -> T) {
    let mut wrong = pixels.enumerate().filter(|&(x, y, actual)| actual.distance(expected(x, y)) > tolerance);
    if let Some((x, y, actual)) = wrong.next() {
        panic!("pixel ({x}, {y}) is {actual:?}, not {:?}; {} more are wrong", expected(x, y), wrong.count());
    }
}

/// Every value is within `tolerance` of `expected(index)`.
#[track_caller]
pub fn assert_values<T: Value>(values: &[T], tolerance: f64, expected: impl Fn(u32) -> T) {
    assert!(!values.is_empty(), "there is nothing to check");
    let mut wrong = (0..).zip(values).filter(|&(index, actual)| actual.distance(expected(index)) > tolerance);
    if let Some((index, actual)) = wrong.next() {
        panic!("value {index} is {actual:?}, not {:?}; {} more are wrong", expected(index), wrong.count());
    }
}
