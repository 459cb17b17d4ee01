// Instances of a cube, as shaded boxes or as occlusion queries.

@group(0) @binding(0) var<uniform> camera: mat4x4f;
@group(0) @binding(1) var<storage, read_write> visible: array<u32>;

struct Face {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) color: vec3f,
    @location(1) @interpolate(flat) instance: u32,
}

@vertex
fn vertex(
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(3) center: vec3f,
    @location(4) half_size: vec3f,
    @location(5) color: vec3f,
) -> Face {
    let light = 0.5 + 0.5 * dot(normal, vec3f(-0.3, 0.9, 0.3));
    return Face(camera * vec4f(center + position * half_size, 1.0), color * light, instance);
}

@fragment
fn shade(face: Face) -> @location(0) vec4f {
    return vec4f(face.color, 1.0);
}

@fragment @early_depth_test(force)
fn mark_visible(face: Face) {
    visible[face.instance] = 1;
}
