struct Surface {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) color: vec3f,
}

fn turned(point: vec3f, angle: f32) -> vec3f {
    let about_y = vec3f(cos(angle) * point.x + sin(angle) * point.z, point.y, cos(angle) * point.z - sin(angle) * point.x);
    return vec3f(about_y.x, 0.8 * about_y.y - 0.6 * about_y.z, 0.6 * about_y.y + 0.8 * about_y.z);
}

// Tori of 32 by 16 quads that pass through each other, so that no order of drawing stands in for the depth test.
@vertex fn ring(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Surface {
    let corners = array(vec2u(0, 0), vec2u(1, 0), vec2u(0, 1), vec2u(0, 1), vec2u(1, 0), vec2u(1, 1));
    let cell = vec2u(index / 6 % 32, index / 6 / 32) + corners[index % 6];
    let angles = radians(360.0) * vec2f(cell) / vec2f(32, 16);
    let spoke = vec3f(cos(angles.x), sin(angles.x), 0);
    let normal = cos(angles.y) * spoke + vec3f(0, 0, sin(angles.y));
    let turn = 0.3 + f32(instance);
    let point = turned(spoke + 0.25 * normal, turn);
    let distance = 3 - point.z;
    let color = select(vec3f(0.2), vec3f(0.9), vec3u(instance) == vec3u(0, 1, 2));
    return Surface(vec4f(2.1 * point.xy, distance - 1, distance), turned(normal, turn), color);
}

@fragment fn lit(surface: Surface) -> @location(0) vec4f {
    let normal = normalize(surface.normal);
    let light = normalize(vec3f(1, 2, 2));
    let highlight = pow(max(dot(normal, normalize(light + vec3f(0, 0, 1))), 1e-3), 30);
    return vec4f(surface.color * (0.15 + max(dot(normal, light), 0)) + highlight, 1);
}

// A triangle inside the pixel (2, 5) that misses its centre.
@vertex fn speck(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    let pixel = vec2f(2.1, 5.1) + 0.2 * vec2f(vec2(index & 1, index >> 1));
    return vec4f(pixel.x / 128 - 1, 1 - pixel.y / 128, 0.5, 1);
}

@fragment fn white() -> @location(0) vec4f {
    return vec4f(1);
}

@group(0) @binding(0) var picture: texture_storage_2d<rgba8unorm, write>;
var<workgroup> tile: array<vec3f, 64>;

// Each invocation mixes its own value with those that two others left in shared memory.
@compute @workgroup_size(8, 8)
fn blurred_waves(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local: u32) {
    tile[local] = 0.5 + 0.5 * sin(length(vec2f(id.xy) - 100) * vec3f(0.11, 0.23, 0.47));
    workgroupBarrier();
    textureStore(picture, id.xy, vec4f((tile[local] + tile[63 - local] + tile[local ^ 7]) / 3, 1));
}
