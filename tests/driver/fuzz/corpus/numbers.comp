#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_buffer_reference : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_shuffle : require
layout(local_size_x = 8) in;
layout(constant_id = 0) const int COUNT = 3;
layout(buffer_reference) buffer Link;
layout(buffer_reference) buffer Link { Link next; f16vec2 pair; };
struct Item { float weights[2]; ivec2 cell; };
layout(binding = 0, row_major) buffer Data { Link link; mat3 m; dvec3 d; int8_t byte; Item items[]; };
layout(binding = 1, r32ui) uniform uimage2DArray counts;
shared int total[COUNT * 2];
float find(Item item, inout int n) {
    for (; n < items.length(); n++) { if (item.weights[n] > 1) return ldexp(item.weights[0], n); }
    return float[](1, 2, 4)[n];
}
void main() {
    int n = int(gl_GlobalInvocationID[byte]), exponent;
    switch (n) { case 0: n += findMSB(n); case 1: n = bitfieldExtract(n, 1, n); break; default: return; }
    do { total[n] = subgroupInclusiveAdd(n) % byte; barrier(); } while (n-- > 0 && atomicMax(total[0], n) < 5);
    m = inverse(m) * frexp(find(items[n], n), exponent);
    d = refract(d, cross(d, dvec3(m[n])), 0.5) + packDouble2x32(subgroupBallot(n > 2).xy);
    link.next.pair = unpackFloat2x16(imageAtomicAdd(counts, ivec3(subgroupShuffle(exponent, n)), packUnorm4x8(vec4(d, 1))));
}
