// Follows shaders.wgsl. Each task is one of its tori, and each mesh one ring of 16 quads.

struct Torus {
    instance: u32,
    gap: u32,
}

var<task_payload> torus: Torus;

@task @payload(torus) @workgroup_size(1)
fn tori(@builtin(workgroup_id) group: vec3u) -> @builtin(mesh_task_size) vec3u {
    torus = Torus(group.x, 5 + 2 * group.x);
    return vec3u(32 - 4 * group.x, 1, 1);
}

struct Facet {
    @builtin(triangle_indices) indices: vec3u,
    @per_primitive @location(2) shade: f32,
}

struct Meshlet {
    @builtin(vertices) vertices: array<Surface, 32>,
    @builtin(primitives) facets: array<Facet, 32>,
    @builtin(vertex_count) vertex_count: u32,
    @builtin(primitive_count) facet_count: u32,
}

var<workgroup> meshlet: Meshlet;

@mesh(meshlet) @payload(torus) @workgroup_size(32)
fn slice(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) id: u32) {
    meshlet.vertex_count = 32;
    meshlet.facet_count = 32;
    meshlet.vertices[id] = torus_point(vec2u(group.x + id % 2, id / 2), torus.instance);
    // Gaps are triangles without area, as lavapipe 26.2 cannot compile `cull_primitive`.
    let is_drawn = (id / 2 + group.x) % torus.gap != 0;
    meshlet.facets[id] = Facet((id + u32(is_drawn) * vec3u(0, 1, 2)) % 32, 1 - 0.4 * f32(id % 2));
}

@fragment fn faceted(surface: Surface, @per_primitive @location(2) shade: f32) -> @location(0) vec4f {
    return vec4f(shade * lighting(surface), 1);
}
