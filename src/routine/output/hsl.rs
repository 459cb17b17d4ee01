//! The hue, saturation and luminosity steps of advanced blending.

use crate::shader::ir::{Builder, Value};

pub type Rgb = [Value; 3];

fn extremes(b: &Builder, [red, green, blue]: Rgb) -> (Value, Value) {
    (b.min(b.min(red, green), blue), b.max(b.max(red, green), blue))
}

fn luminosity(b: &Builder, [red, green, blue]: Rgb) -> Value {
    b.fma(red, 0.30, b.fma(green, 0.59, b.mul(blue, 0.11)))
}

/// `color` with the saturation of `model`, and any luminosity.
pub fn with_saturation(b: &Builder, color: Rgb, model: Rgb) -> Rgb {
    let ((low, high), (model_low, model_high)) = (extremes(b, color), extremes(b, model));
    let scale = b.select(b.gt(high, low), b.div(b.sub(model_high, model_low), b.sub(high, low)), 0.0);
    color.map(|value| b.mul(b.sub(value, low), scale))
}

/// `color` with the luminosity of `model`, drawn towards grey as far as it takes to stay in range.
pub fn with_luminosity(b: &Builder, color: Rgb, model: Rgb) -> Rgb {
    let grey = luminosity(b, model);
    let shift = b.sub(grey, luminosity(b, color));
    let color = color.map(|value| b.add(value, shift));
    let (low, high) = extremes(b, color);
    let from_below = b.select(b.lt(low, 0.0), b.div(grey, b.sub(grey, low)), 1.0);
    let from_above = b.select(b.gt(high, 1.0), b.div(b.sub(1.0, grey), b.sub(high, grey)), 1.0);
    color.map(|value| b.fma(b.sub(value, grey), b.mul(from_below, from_above), grey))
}
