#extension GL_KHR_shader_subgroup_shuffle : require

// Filters rings of four vectors, which every subgroup size holds whole. Each ring has its own stride.
layout(local_size_x = 64) in;

layout(binding = 0) writeonly buffer Result { vec4 filtered[]; };
layout(binding = 1) readonly buffer Values { vec4 values[]; };
layout(push_constant) uniform Parameters { uint steps; };

void main() {
    uint lane = gl_SubgroupInvocationID;
    uint index = gl_WorkGroupID.x * gl_WorkGroupSize.x + gl_SubgroupID * gl_SubgroupSize + lane;
    uint ring = lane & ~3u, stride = index / 4;
    vec4 source = values[index], value = source;
    for (uint step = 0; step < steps; step++) {
        vec4 ahead = subgroupShuffle(value, ring + ((lane + stride + step) & 3));
        vec4 behind = subgroupShuffle(value, ring + ((lane - stride - step) & 3));
        value = 0.5 * ahead + 0.25 * behind + source;
    }
    filtered[index] = value;
}
