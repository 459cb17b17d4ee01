// Rasterizes each triangle along the axis that it faces most, and marks the voxels that its plane crosses.

const SIZE = 64.0;

// Three corners a triangle, in voxels.
@group(0) @binding(0) var<storage, read> corners: array<vec4f>;
@group(0) @binding(1) var<storage, read_write> voxels: array<u32>;

struct Projected {
    @builtin(position) clip: vec4f,
    // The depth is dot(plane, (x, y, 1)).
    @location(0) @interpolate(flat) plane: vec3f,
    @location(1) @interpolate(flat) depth_range: vec2f,
    @location(2) @interpolate(flat) turns: u32,
}

fn turn(point: vec3f, turns: u32) -> vec3f {
    return vec3f(point[turns % 3], point[(turns + 1) % 3], point[(turns + 2) % 3]);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Projected {
    let first = index / 3 * 3;
    let normal = cross(corners[first + 1].xyz - corners[first].xyz, corners[first + 2].xyz - corners[first].xyz);
    let facing = abs(normal);
    let turns = select(select(0u, 2u, facing.y > facing.z), 1u, facing.x > max(facing.y, facing.z));

    let n = turn(normal, turns);
    let a = turn(corners[first].xyz, turns);
    let depths = vec3f(a.z, turn(corners[first + 1].xyz, turns).z, turn(corners[first + 2].xyz, turns).z);
    let depth_range = vec2f(min(depths.x, min(depths.y, depths.z)), max(depths.x, max(depths.y, depths.z)));
    let clip = vec4f(turn(corners[index].xyz, turns).xy / SIZE * 2.0 - 1.0, 0.0, 1.0);
    return Projected(clip, vec3f(-n.xy, dot(n, a)) / n.z, depth_range, turns);
}

@fragment
fn fragment(pixel: Projected) {
    let middle = dot(pixel.plane, vec3f(pixel.clip.xy, 1.0));
    let reach = (abs(pixel.plane.x) + abs(pixel.plane.y)) / 2.0;
    let depths = vec2u(clamp(middle + vec2f(-reach, reach), pixel.depth_range.xx, pixel.depth_range.yy));
    for (var depth = depths.x; depth <= depths.y; depth++) {
        let voxel = floor(turn(vec3f(pixel.clip.xy, f32(depth)), 3 - pixel.turns));
        voxels[u32((voxel.z * SIZE + voxel.y) * SIZE + voxel.x)] = 1;
    }
}
