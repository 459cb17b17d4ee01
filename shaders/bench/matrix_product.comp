const uint TILE = 16;

layout(local_size_x = TILE, local_size_y = TILE) in;

layout(binding = 0) writeonly buffer Product { float product[]; };
layout(binding = 1) readonly buffer Left { float left[]; };
layout(binding = 2) readonly buffer Right { float right[]; };
layout(push_constant) uniform Parameters { uint size; };

shared float left_tile[TILE][TILE];
shared float right_tile[TILE][TILE];

void main() {
    uvec2 local = gl_LocalInvocationID.xy, global = gl_GlobalInvocationID.xy;
    float sum = 0.0;
    for (uint start = 0; start < size; start += TILE) {
        left_tile[local.y][local.x] = left[global.y * size + start + local.x];
        right_tile[local.y][local.x] = right[(start + local.y) * size + global.x];
        barrier();
        for (uint k = 0; k < TILE; k++) {
            sum += left_tile[local.y][k] * right_tile[k][local.x];
        }
        barrier();
    }
    product[global.y * size + global.x] = sum;
}
