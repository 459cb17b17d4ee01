//! Random float arithmetic and control flow, over the `vec4`s `a` to `d`, and textures `t0` to `t3`.

use fastrand::Rng;

/// Each `$` stands for an expression.
const FORMS: [&str; 32] = [
    "($ + $)",
    "($ - $)",
    "($ * $)",
    "($ * $ + $)",
    "($ - $ * $)",
    "(-$)",
    "($ / $)",
    "$.yzwx",
    "$.wwww",
    "fma($, $, $)",
    "mix($, $, $)",
    "mix($, $, lessThan($, $))",
    "min($, $)",
    "clamp($, 0.0, 1.0)",
    "abs($)",
    "fract($)",
    "mod($, $)",
    "smoothstep($, $, $)",
    "vec4(dot($, $))",
    "(mat4(a, b, c, numbers[1]) * $)",
    "normalize($)",
    "pow($, $)",
    "sin($)",
    "log($)",
    "vec4(ivec4($))",
    "vec4(dvec4($) * dvec4($) - dvec4($))",
    "vec4(unpackHalf2x16(packHalf2x16($.xy)), 0.0, 1.0)",
    "early($, $)",
    "textureLod(t0, $.xy, $.x)",
    "textureLod(t1, $.xy, 0.0)",
    "textureLod(t2, $.zw, $.y)",
    "texelFetch(t3, ivec2($.xy) & 3, 0)",
];

/// `place` differs between invocations, and `row` only between some.
const LEAVES: [&str; 16] = [
    "a",
    "b",
    "c",
    "d",
    "place",
    "vec4(row)",
    "numbers[2]",
    "numbers[row & 15u]",
    "numbers[hash.x & 15u]",
    "numbers[8u + (uint(place.x * 99.0) & 7u)]",
    "textureLod(t0, place.xy, 0.0)",
    "textureLod(t1, place.yx, 0.0)",
    "vec4(0.0)",
    "vec4(1.0)",
    "vec4(-0.7)",
    "vec4(2.0, 0.0, -1.0, 0.3)",
];

/// Declares `uvec4 digest(vec4 place, uint row)`, which depends on every bit of every value that it assigns.
/// With `alike_nans`, it does not tell one NaN from another.
pub fn digest_function(random: &mut Rng, alike_nans: bool) -> String {
    let bits = if alike_nans { "mix(floatBitsToUint(x), uvec4(1u), isnan(x))" } else { "floatBitsToUint(x)" };
    let [condition, early, late] = [condition(random), expression(random, 1), expression(random, 1)];
    let body: String = (0..8).map(|_| statement(random, 2)).collect();
    format!(
        "layout(binding = 0) uniform sampler2D t0; layout(binding = 1) uniform sampler2D t1;
        layout(binding = 2) uniform sampler2D t2; layout(binding = 3) uniform sampler2D t3;
        layout(binding = 4) uniform Numbers {{ vec4 numbers[16]; }};
        vec4 place, a, b, c, d; uint row; uvec4 hash;
        uvec4 bits(vec4 x) {{ return {bits}; }}
        vec4 early(vec4 x, vec4 y) {{ if ({}) return x * {}; return {} * y; }}
        uvec4 digest(vec4 given_place, uint given_row) {{
            a = place = given_place; row = given_row; b = numbers[0]; c = numbers[row & 15u]; d = a * b; hash = uvec4(0);
            {body}
            return hash ^ bits(a + b) ^ bits(c - d);
        }}",
        condition.replace("early", "max"),
        early.replace("early", "max"),
        late.replace("early", "max"),
    )
}

fn expression(random: &mut Rng, depth: u32) -> String {
    if depth == 0 || random.u8(..5) == 0 {
        return LEAVES[random.usize(..LEAVES.len())].into();
    }
    let common = if random.bool() { 7 } else { FORMS.len() };
    let mut parts = FORMS[random.usize(..common)].split('$');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| text + &expression(random, depth - 1) + part)
}

fn condition(random: &mut Rng) -> String {
    format!("{}.{} < 0.5", expression(random, 1), random.choice(["x", "y", "w"]).unwrap())
}

fn statement(random: &mut Rng, depth: u32) -> String {
    let body =
        |random: &mut Rng| (0..random.u8(1..3)).map(|_| statement(random, depth - 1)).collect::<String>();
    let variable = random.choice(["a", "b", "c", "d"]).unwrap();
    match random.u8(..if depth == 0 { 4 } else { 9 }) {
        0 => format!("{variable} = {};\n", expression(random, 3)),
        1 => format!("{variable} *= {};\n", expression(random, 1)),
        // Without the reset, NaNs would soon be all that is left.
        2 | 3 => format!(
            "{variable} += {}; hash = hash * 31u + bits({variable});
            {variable} = mix(place, {variable}, lessThan(abs({variable}), vec4(9.0)));\n",
            expression(random, 2)
        ),
        4 | 5 => format!("if ({}) {{ {} }} else {{ {} }}\n", condition(random), body(random), body(random)),
        6 => format!("if (row == {}u) {{ {} return hash; }}\n", random.u32(..16), body(random)),
        7 => format!(
            "do {{ if (row == {}u) return hash; {} }} while (false);\n",
            random.u32(..16),
            body(random)
        ),
        _ => format!(
            "for (uint i = 0u; i < 1u + (row & 3u); i++) {{ {} if ({}) break; }}\n",
            body(random),
            condition(random)
        ),
    }
}
