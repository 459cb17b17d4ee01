// Rock and metal under a low sun that casts shadows, with lava glowing from below.

struct Frame {
    camera: mat4x4f,
    sun: mat4x4f,
    eye: vec4f,
    to_sun: vec4f,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var rock: texture_2d<f32>;
@group(0) @binding(2) var rock_sampler: sampler;
@group(0) @binding(3) var shadow_map: texture_depth_2d;
@group(0) @binding(4) var shadow_sampler: sampler_comparison;

const HAZE = vec3f(0.42, 0.20, 0.13);
const ZENITH = vec3f(0.015, 0.025, 0.07);
const SUNLIGHT = vec3f(3.2, 2.7, 2.2);
const LAVA = vec3f(5.0, 0.75, 0.06);

struct Input {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // Translation and scale.
    @location(3) placement: vec4f,
    // Colour, and 0 for rock or 1 for metal.
    @location(4) material: vec4f,
}

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat) material: vec4f,
}

fn place(input: Input) -> vec3f {
    return input.position * input.placement.w + input.placement.xyz;
}

@vertex
fn shadow_vertex(input: Input) -> @builtin(position) vec4f {
    return frame.sun * vec4f(place(input), 1.0);
}

@vertex
fn surface_vertex(input: Input) -> Surface {
    let position = place(input);
    return Surface(frame.camera * vec4f(position, 1.0), position, input.normal, input.material);
}

fn sky(height: f32) -> vec3f {
    return mix(ZENITH, HAZE, exp(-5.0 * max(height, 0.0)));
}

fn display(light: vec3f) -> vec4f {
    return vec4f(light * (2.51 * light + 0.03) / (light * (2.43 * light + 0.59) + 0.14), 1.0);
}

fn sun_visibility(position: vec3f) -> f32 {
    let projected = (frame.sun * vec4f(position, 1.0)).xyz;
    let texel = 1.0 / vec2f(textureDimensions(shadow_map));
    var sum = 0.0;
    for (var tap = 0; tap < 9; tap++) {
        let uv = projected.xy * 0.5 + 0.5 + vec2f(vec2(tap % 3, tap / 3) - 1) * texel;
        sum += textureSampleCompareLevel(shadow_map, shadow_sampler, uv, projected.z - 0.0008);
    }
    return sum / 9.0;
}

fn triplanar(position: vec3f, normal: vec3f) -> vec4f {
    let weights = pow(abs(normal) + 0.001, vec3f(6.0));
    let sum = textureSample(rock, rock_sampler, position.yz) * weights.x
        + textureSample(rock, rock_sampler, position.zx) * weights.y
        + textureSample(rock, rock_sampler, position.xy) * weights.z;
    return sum / dot(weights, vec3f(1.0));
}

// Tilts the normal by the slope of a height field.
fn bump(position: vec3f, normal: vec3f, height: f32) -> vec3f {
    let across = cross(dpdy(position), normal);
    let down = cross(normal, dpdx(position));
    let area = dot(dpdx(position), across);
    return normalize(abs(area) * normal - sign(area) * (dpdx(height) * across + dpdy(height) * down) + normal * 1e-9);
}

@fragment
fn surface_fragment(surface: Surface) -> @location(0) vec4f {
    let metal = surface.material.a;
    let smooth_normal = normalize(surface.normal);
    let texel = triplanar(surface.position * 0.45, smooth_normal);
    let normal = bump(surface.position, smooth_normal, texel.a * mix(0.012, 0.0004, metal));
    let albedo = surface.material.rgb * mix(texel.rgb, vec3f(1.0), metal * 0.85);

    let to_eye = normalize(frame.eye.xyz - surface.position);
    let sunlight = SUNLIGHT * max(dot(normal, frame.to_sun.xyz), 0.0)
        * sun_visibility(surface.position + smooth_normal * 0.04);
    let glow = LAVA * exp(-3.2 * max(surface.position.y, 0.0)) * (1.0 - 0.95 * max(smooth_normal.y, 0.0));
    let diffuse = albedo * (sunlight + vec3f(0.16, 0.20, 0.32) * (0.65 + 0.35 * normal.y) + 4.0 * glow);

    let mirrored = reflect(-to_eye, normal);
    let below = LAVA * 0.09 * smoothstep(0.3, 1.0, -mirrored.y) + 0.04;
    let surroundings = mix(below, 1.6 * sky(mirrored.y) + 0.08, smoothstep(-0.2, 0.05, mirrored.y));
    let highlight = pow(max(dot(normal, normalize(to_eye + frame.to_sun.xyz)), 0.0), 60.0);
    let fresnel = mix(albedo, vec3f(1.0), pow(1.0 - saturate(dot(normal, to_eye)), 5.0));
    let reflected = fresnel * (surroundings + sunlight * (0.1 + 2.5 * highlight));

    let fog = smoothstep(9.0, 34.0, distance(frame.eye.xyz, surface.position));
    return display(mix(mix(diffuse, reflected, metal), HAZE, fog));
}

struct Backdrop {
    @builtin(position) clip: vec4f,
    @location(0) height: f32,
}

@vertex
fn sky_vertex(@builtin(vertex_index) index: u32) -> Backdrop {
    let corner = vec2f(vec2(index & 1, index >> 1)) * 4.0 - 1.0;
    // The horizon is where a level direction projects to.
    let horizon = frame.camera * vec4f(-frame.eye.x, 0.0, -frame.eye.z, 0.0);
    return Backdrop(vec4f(corner, 1.0, 1.0), (horizon.y / horizon.w - corner.y) * 0.9);
}

@fragment
fn sky_fragment(backdrop: Backdrop) -> @location(0) vec4f {
    return display(sky(backdrop.height));
}
