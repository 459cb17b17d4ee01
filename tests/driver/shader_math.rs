//! The built-in functions against the precision that Vulkan requires of them.

use crate::harness::*;
use half::f16;
use std::f64::consts::PI;

/// The bits of a GLSL expression in `uint bits` and `float x`, for each input.
fn evaluate(expression: &str, inputs: &[u32]) -> Vec<u32> {
    let source = format!(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data {{ uint data[]; }};
        void main() {{
            uint i = gl_GlobalInvocationID.x;
            if (i >= data.length()) return;
            uint bits = data[i];
            float x = uintBitsToFloat(bits);
            data[i] = {expression};
        }}"
    );
    compute(&source, inputs.len().div_ceil(64) as u32, inputs)
}

fn ulp(x: f64) -> f64 {
    2f64.powf(x.abs().log2().floor().max(-126.0) - 23.0)
}

/// `tolerance` takes the operand and the right result.
#[track_caller]
fn assert_precise(
    expression: &str,
    [low, high]: [f64; 2],
    exact: fn(f64) -> f64,
    tolerance: fn(f64, f64) -> f64,
) {
    let mut random = fastrand::Rng::with_seed(1);
    let inputs: Vec<f32> = (0..100_000).map(|_| (low + (high - low) * random.f64()) as f32).collect();
    let outputs = evaluate(&format!("floatBitsToUint({expression})"), bytemuck::cast_slice(&inputs));
    for (x, bits) in inputs.into_iter().map(f64::from).zip(outputs) {
        let (actual, expected) = (f64::from(f32::from_bits(bits)), exact(x));
        let is_close = (actual - expected).abs() <= tolerance(x, expected);
        assert!(is_close, "{expression} at {x:e} is {actual:e}, not {expected:e}");
    }
}

#[test]
fn exponentials_and_logarithms() {
    let exponential = |x: f64, result| (3.0 + 2.0 * x.abs()) * ulp(result);
    for range in [[-0.01, 0.01], [-1.0, 1.0], [-87.0, 88.0]] {
        assert_precise("exp2(x)", range, f64::exp2, exponential);
        assert_precise("exp(x)", range, f64::exp, exponential);
    }
    let logarithmic = |x, result| if (0.5..=2.0).contains(&x) { 2f64.powi(-21) } else { 3.0 * ulp(result) };
    for range in [[0.0, 5.0], [1e-37, 1e-35], [1e30, 3e38]] {
        assert_precise("log2(x)", range, f64::log2, logarithmic);
        assert_precise("log(x)", range, f64::ln, logarithmic);
    }
    assert_precise("pow(x, 2.2)", [0.0, 4.0], |x| x.powf(2.2), |_, result| 64.0 * ulp(result));
    assert_precise("pow(x, 21.0)", [0.1, 4.0], |x| x.powi(21), |_, result| 32.0 * ulp(result));
    assert_precise("tanh(x)", [-200.0, 200.0], f64::tanh, |_, _| 1e-6);
}

#[test]
fn circular_functions() {
    assert_precise("sin(x)", [-100.0 * PI, 100.0 * PI], f64::sin, |_, _| 2e-6);
    assert_precise("cos(x)", [-100.0 * PI, 100.0 * PI], f64::cos, |_, _| 2e-6);
    let inverse = |_, result| 256.0 * ulp(result);
    assert_precise("asin(x)", [-1.0, 1.0], f64::asin, inverse);
    assert_precise("acos(x)", [-1.0, 1.0], f64::acos, inverse);
    assert_precise("atan(x)", [-20.0, 20.0], f64::atan, inverse);
    assert_precise("atan(x, -0.5)", [-3.0, 3.0], |y| y.atan2(-0.5), inverse);
}

#[test]
fn the_ends_of_the_ranges() {
    let at = |expression: &str, x: f32| {
        f32::from_bits(evaluate(&format!("floatBitsToUint({expression})"), &[x.to_bits()])[0])
    };
    assert_eq!([at("exp2(x)", -200.0), at("exp2(x)", 3.0), at("exp2(x)", 200.0)], [0.0, 8.0, f32::INFINITY]);
    assert_eq!([at("log2(x)", 0.0), at("log2(x)", 1.0), at("log2(x)", 8.0)], [f32::NEG_INFINITY, 0.0, 3.0]);
    assert_eq!([at("pow(x, 0.01)", 0.0), at("pow(x, 7.5)", 1.0), at("cos(x)", 0.0)], [0.0, 1.0, 1.0]);
    assert_eq!([at("max(0.0, x)", f32::NAN), at("clamp(x, 0.0, 1.0)", f32::NAN)], [0.0, 0.0]);
    assert_eq!(at("sign(x)", f32::NAN), 0.0);
    assert!(at("log(x)", -1.0).is_nan());
    assert_eq!(at("ldexp(x, 260)", 2f32.powi(-100) * 2f32.powi(-40)), 2f32.powi(120));
}

#[test]
fn infinities_zeros_and_nans_pass_through_the_built_ins() {
    use std::f32::consts::FRAC_PI_2;
    const INFINITY: f32 = f32::INFINITY;
    const NAN: f32 = f32::NAN;
    // For +infinity, -infinity, NaN, +0 and -0. The exponents are not constants, as they depend on `bits`.
    let expectations = [
        ("pow(x, bits == 1u ? 2.0 : 1e-30)", [INFINITY, 0.0, NAN, 0.0, 0.0]),
        ("pow(x, bits == 1u ? 2.0 : -1e-30)", [0.0, 0.0, NAN, 0.0, 0.0]),
        ("pow(2.0, x)", [INFINITY, 0.0, NAN, 1.0, 1.0]),
        ("pow(0.5, x)", [0.0, INFINITY, NAN, 1.0, 1.0]),
        ("pow(abs(x) + 1.0, float(bits == 1u))", [1.0; 5]),
        ("exp(x)", [INFINITY, 0.0, NAN, 1.0, 1.0]),
        ("log(x)", [INFINITY, NAN, NAN, -INFINITY, -INFINITY]),
        ("sqrt(x)", [INFINITY, NAN, NAN, 0.0, 0.0]),
        ("inversesqrt(x)", [0.0, NAN, NAN, INFINITY, -INFINITY]),
        ("sin(x)", [NAN, NAN, NAN, 0.0, 0.0]),
        ("cos(x)", [NAN, NAN, NAN, 1.0, 1.0]),
        ("tan(x)", [NAN, NAN, NAN, 0.0, 0.0]),
        ("asin(x)", [NAN, NAN, NAN, 0.0, 0.0]),
        ("atan(x)", [FRAC_PI_2, -FRAC_PI_2, NAN, 0.0, 0.0]),
        ("atan(1.0, abs(x))", [0.0, 0.0, NAN, FRAC_PI_2, FRAC_PI_2]),
        ("sinh(x)", [INFINITY, -INFINITY, NAN, 0.0, 0.0]),
        ("cosh(x)", [INFINITY, INFINITY, NAN, 1.0, 1.0]),
        ("tanh(x)", [1.0, -1.0, NAN, 0.0, 0.0]),
        ("asinh(x)", [INFINITY, -INFINITY, NAN, 0.0, 0.0]),
        ("acosh(abs(x) + 1.0)", [INFINITY, INFINITY, NAN, 0.0, 0.0]),
        ("atanh(x)", [NAN, NAN, NAN, 0.0, 0.0]),
        ("ldexp(x, -300)", [INFINITY, -INFINITY, NAN, 0.0, 0.0]),
        ("smoothstep(0.0, 1.0, x)", [1.0, 0.0, 0.0, 0.0, 0.0]),
        ("length(vec2(x, 0.0))", [INFINITY, INFINITY, NAN, 0.0, 0.0]),
    ];
    let inputs = [INFINITY, -INFINITY, NAN, 0.0, -0.0];
    for (expression, expected) in expectations {
        let results = evaluate(&format!("floatBitsToUint({expression})"), bytemuck::cast_slice(&inputs));
        for ((x, bits), expected) in inputs.into_iter().zip(results).zip(expected) {
            let result = f32::from_bits(bits);
            assert!(
                result == expected || result.is_nan() && expected.is_nan(),
                "{expression} of {x} is {result}"
            );
        }
    }
}

#[test]
fn conversions_to_integers_saturate_and_make_a_nan_zero() {
    let inputs =
        [f32::INFINITY, f32::NEG_INFINITY, f32::NAN, 3e9, -3e9, 2147483648.0, 1e19, 70000.5, -200.5, -0.9];
    let source = "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 10) in;
        layout(binding = 0) buffer Data { int64_t rows[][10]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            float x = uintBitsToFloat(uint(rows[i][0]));
            rows[i] = int64_t[](int(x), int64_t(uint(x)), int64_t(x), int64_t(uint64_t(x)), int16_t(x), int64_t(uint8_t(x)),
                int(double(x)), int64_t(uint(double(x))), int64_t(double(x)), int(float16_t(x)));
        }";
    let rows = compute(source, 1, &inputs.map(|x| [i64::from(x.to_bits()); 10]));
    for (x, row) in inputs.into_iter().zip(rows) {
        // Rust's casts saturate in the same way.
        let [signed, unsigned, half] =
            [(x as i32).into(), (x as u32).into(), (f16::from_f32(x).to_f32() as i32).into()];
        let expected = [
            signed,
            unsigned,
            x as i64,
            x as u64 as i64,
            (x as i16).into(),
            (x as u8).into(),
            signed,
            unsigned,
            x as i64,
            half,
        ];
        assert_eq!(row, expected, "{x}");
    }
}

#[test]
fn every_half_float_converts_exactly_and_ties_go_to_even() {
    let halves: Vec<u32> = (0..=0xffff).collect();
    assert_eq!(evaluate("packHalf2x16(unpackHalf2x16(bits))", &halves), halves);
    let finite: Vec<u32> =
        halves.into_iter().filter(|&bits| f16::from_bits(bits as u16).is_finite()).collect();
    let widened = evaluate("floatBitsToUint(unpackHalf2x16(bits).x)", &finite);
    assert_values(&widened, 0.0, |i| f16::from_bits(finite[i as usize] as u16).to_f32().to_bits());

    let near_ties: Vec<u32> =
        widened.iter().flat_map(|bits| [0xfff, 0x1000, 0x1001].map(|step| bits + step)).collect();
    let expected = |i: u32| u32::from(f16::from_f32(f32::from_bits(near_ties[i as usize])).to_bits());
    assert_values(&evaluate("packHalf2x16(vec2(x, 0))", &near_ties), 0.0, expected);
}

#[test]
fn an_explicit_fma_of_doubles_rounds_once() {
    let mut random = fastrand::Rng::with_seed(3);
    let case = |index: i32| {
        let [x, y, other] = [(); 3].map(|()| random.f64() * 4.0 - 2.0);
        // Cancelling the rounded product leaves only what a second rounding would lose.
        [x, y, if index % 2 == 0 { -(x * y) } else { other * 2f64.powi(index % 120 - 60) }, 0.0]
    };
    let cases: Vec<[f64; 4]> = (0..256).map(case).collect();
    let results = compute(
        "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { dvec4 cases[]; };
        void main() { dvec4 c = cases[gl_GlobalInvocationID.x]; cases[gl_GlobalInvocationID.x].w = fma(c.x, c.y, c.z); }",
        4,
        &cases,
    );
    for [x, y, z, result] in results {
        assert_eq!(result, x.mul_add(y, z), "fma({x}, {y}, {z})");
    }
}

#[test]
fn half_floats_keep_infinite_powers_and_round_their_own_constants() {
    let source = "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(binding = 0) buffer Data { float16_t base, exponent, angle, unused; };
        void main() { base = pow(base, exponent); angle = degrees(angle); }";
    let [infinity, small, denormal] = [0x7c00_u16, 0x14cb, 0x03f0];
    assert_eq!(compute(source, 1, &[infinity, small, denormal, 0]), [infinity, small, 0x1b0c, 0]);
}

#[test]
fn a_constant_zero_factor_drops_a_nan_unless_the_product_is_precise() {
    let source = "layout(binding = 0) buffer Data { vec4 tangent, normal; float loose, kept; };
        void main() {
            vec3 unknown = normalize(tangent.xyz);
            normal.xyz = mat3(unknown, unknown, normal.xyz) * vec3(0, 0, 1);
            loose = 0 * unknown.x;
            precise float product = 0 * tangent.w;
            kept = product;
        }";
    let results = compute(source, 1, &[0.0, 0.0, 0.0, f32::NAN, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(results[4..9] == [1.0, 2.0, 3.0, 4.0, 0.0] && results[9].is_nan(), "{results:?}");
}
