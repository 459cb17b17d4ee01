// The mesh that the path tracers see, and what they need to know of a hit.
#extension GL_EXT_ray_query : require

struct Vertex { float position[3], normal[3], uv[2]; };
// `t` is negative for a miss.
struct Surface { vec3 normal; float t; vec3 albedo; };

layout(binding = 0) uniform accelerationStructureEXT scene;
layout(binding = 1, rgba8) uniform writeonly image2D picture;
layout(binding = 2) readonly buffer Vertices { Vertex vertices[]; };
layout(binding = 3) readonly buffer Indices { uint indices[]; };

vec3 normal_of(uint corner) {
    uint vertex = indices[corner];
    return vec3(vertices[vertex].normal[0], vertices[vertex].normal[1], vertices[vertex].normal[2]);
}

Surface surface_of(uint triangle, vec2 weights, float t) {
    vec3 normal = normal_of(3 * triangle) * (1 - weights.x - weights.y)
        + normal_of(3 * triangle + 1) * weights.x + normal_of(3 * triangle + 2) * weights.y;
    return Surface(normalize(normal), t, 0.6 + 0.3 * cos(triangle / 40000 + vec3(0, 2, 4)));
}
