#extension GL_EXT_shader_atomic_float : require

// A reduction as array languages emit it: every invocation updates the same three words.
layout(local_size_x = 128) in;

layout(binding = 0) buffer Result {
    float sum;
    uint total;
    uint largest;
};
layout(binding = 1) readonly buffer Values { float values[]; };

void main() {
    float value = values[gl_GlobalInvocationID.x];
    // Small whole numbers add up exactly in any order.
    atomicAdd(sum, floor(8.0 * value));
    atomicAdd(total, uint(16.0 * value));
    atomicMax(largest, uint(1000.0 * value));
}
