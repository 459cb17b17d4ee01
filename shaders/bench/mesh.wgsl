// A transformed mesh under one Blinn-Phong light.

struct Transforms {
    camera: mat4x4f,
    model: mat4x4f,
}

@group(0) @binding(0) var<uniform> transforms: Transforms;

struct Surface {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) uv: vec2f,
}

@vertex
fn vertex(@location(0) position: vec3f, @location(1) normal: vec3f, @location(2) uv: vec2f) -> Surface {
    let world = transforms.model * vec4f(position, 1.0);
    return Surface(transforms.camera * world, (transforms.model * vec4f(normal, 0.0)).xyz, uv);
}

@fragment
fn fragment(surface: Surface) -> @location(0) vec4f {
    let normal = normalize(surface.normal);
    let to_light = normalize(vec3f(-0.4, 0.7, 0.6));
    let highlight = pow(max(dot(normal, normalize(to_light + vec3f(0.0, 0.0, 1.0))), 0.0), 32.0);
    let albedo = vec3f(0.8, abs(surface.uv * 2.0 - 1.0));
    return vec4f(albedo * (0.15 + max(dot(normal, to_light), 0.0)) + 0.4 * highlight, 1.0);
}
