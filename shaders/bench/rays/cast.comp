// The distance to the closest hit of each of a list of rays.
#extension GL_EXT_ray_query : require
layout(local_size_x = 64) in;

struct Ray { vec3 origin; float t_min; vec3 direction; float t_max; };

layout(binding = 0) writeonly buffer Distances { float distances[]; };
layout(binding = 1) uniform accelerationStructureEXT scene;
layout(binding = 2) readonly buffer Rays { Ray rays[]; };

void main() {
    Ray ray = rays[gl_GlobalInvocationID.x];
    rayQueryEXT query;
    rayQueryInitializeEXT(query, scene, gl_RayFlagsOpaqueEXT, 0xff, ray.origin, ray.t_min, ray.direction, ray.t_max);
    while (rayQueryProceedEXT(query)) {}
    bool is_hit = rayQueryGetIntersectionTypeEXT(query, true) != gl_RayQueryCommittedIntersectionNoneEXT;
    distances[gl_GlobalInvocationID.x] = is_hit ? rayQueryGetIntersectionTEXT(query, true) : ray.t_max;
}
