layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) writeonly buffer Result { float steps[]; };
layout(push_constant) uniform Parameters {
    uint size;
    uint max_steps;
};

void main() {
    vec2 c = (vec2(gl_GlobalInvocationID.xy) + 0.5) / float(size) * 3.0 - vec2(2.0, 1.5), z = vec2(0.0);
    uint step = 0;
    for (; step < max_steps && dot(z, z) < 4.0; step++) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
    }
    steps[gl_GlobalInvocationID.y * size + gl_GlobalInvocationID.x] = float(step);
}
