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
fn torus_point(cell: vec2u, instance: u32) -> Surface {
    let angles = radians(360.0) * vec2f(cell) / vec2f(32, 16);
    let spoke = vec3f(cos(angles.x), sin(angles.x), 0);
    let normal = cos(angles.y) * spoke + vec3f(0, 0, sin(angles.y));
    let turn = 0.3 + f32(instance);
    let point = turned(spoke + 0.25 * normal, turn);
    let distance = 3 - point.z;
    let color = select(vec3f(0.2), vec3f(0.9), vec3u(instance) == vec3u(0, 1, 2));
    return Surface(vec4f(2.1 * point.xy, distance - 1, distance), turned(normal, turn), color);
}

@vertex fn ring(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> Surface {
    let corners = array(vec2u(0, 0), vec2u(1, 0), vec2u(0, 1), vec2u(0, 1), vec2u(1, 0), vec2u(1, 1));
    return torus_point(vec2u(index / 6 % 32, index / 6 / 32) + corners[index % 6], instance);
}

fn lighting(surface: Surface) -> vec3f {
    let normal = normalize(surface.normal);
    let light = normalize(vec3f(1, 2, 2));
    let highlight = pow(max(dot(normal, normalize(light + vec3f(0, 0, 1))), 1e-3), 30);
    return surface.color * (0.15 + max(dot(normal, light), 0)) + highlight;
}

@fragment fn lit(surface: Surface) -> @location(0) vec4f {
    return vec4f(lighting(surface), 1);
}

struct FacetCorner {
    @builtin(position) position: vec4f,
    @location(0) normal: vec3f,
    @location(1) color: vec3f,
    @location(2) @interpolate(flat) shade: f32,
}

// The picture of meshlets.wgsl, for a device without mesh shaders.
@vertex fn facet_corner(@builtin(vertex_index) index: u32, @builtin(instance_index) instance: u32) -> FacetCorner {
    let slice = index / 96;
    let facet = index / 3 % 32;
    let corner = (facet + index % 3) % 32;
    let point = torus_point(vec2u(slice + corner % 2, corner / 2), instance);
    let is_drawn = slice < 32 - 4 * instance && (facet / 2 + slice) % (5 + 2 * instance) != 0;
    return FacetCorner(select(vec4f(0, 0, 0, 1), point.position, is_drawn), point.normal, point.color, 1 - 0.4 * f32(facet % 2));
}

@fragment fn lit_facet(corner: FacetCorner) -> @location(0) vec4f {
    return vec4f(corner.shade * lighting(Surface(corner.position, corner.normal, corner.color)), 1);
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
