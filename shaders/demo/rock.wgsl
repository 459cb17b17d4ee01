// Paints a tiling texture of porous volcanic rock: colour in RGB, height in alpha.

@group(0) @binding(0) var rock: texture_storage_2d<rgba8unorm, write>;

fn random(cell: vec2f, period: f32) -> vec3f {
    let wrapped = vec2u(cell + period) % u32(period);
    var bits = vec3u(wrapped, u32(period)) * 1664525u + 1013904223u;
    bits += bits.yzx * bits.zxy;
    bits ^= bits >> vec3u(16u);
    bits += bits.yzx * bits.zxy;
    return vec3f(bits >> vec3u(8u)) / 16777216.0;
}

fn noise(uv: vec2f, period: f32) -> f32 {
    let cell = floor(uv * period);
    let blend = smoothstep(vec2f(0.0), vec2f(1.0), fract(uv * period));
    let top = mix(random(cell, period).x, random(cell + vec2f(1.0, 0.0), period).x, blend.x);
    let bottom = mix(random(cell + vec2f(0.0, 1.0), period).x, random(cell + 1.0, period).x, blend.x);
    return mix(top, bottom, blend.y);
}

// 0 at the bottom of a gas bubble, 1 away from all of them.
fn bubbles(uv: vec2f, period: f32) -> f32 {
    var nearest = 1.0;
    for (var index = 0; index < 9; index++) {
        let cell = floor(uv * period) + vec2f(vec2(index % 3, index / 3) - 1);
        let bubble = random(cell, period);
        nearest = min(nearest, distance(uv * period, cell + bubble.xy) / (0.05 + 0.5 * bubble.z * bubble.z));
    }
    return smoothstep(0.3, 1.0, nearest);
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let uv = vec2f(id.xy) / vec2f(textureDimensions(rock));
    let grain = 0.4 * noise(uv, 4.0) + 0.25 * noise(uv, 12.0) + 0.2 * noise(uv, 40.0) + 0.15 * noise(uv, 128.0);
    let solid = bubbles(uv, 10.0) * bubbles(uv, 26.0);
    let color = mix(vec3f(0.30, 0.29, 0.32), vec3f(0.85, 0.76, 0.70), grain) * mix(0.3, 1.0, solid);
    textureStore(rock, id.xy, vec4f(color, 0.6 * solid + 0.4 * grain));
}
