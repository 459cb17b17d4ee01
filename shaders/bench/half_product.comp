#extension GL_EXT_shader_explicit_arithmetic_types_float16 : require
#extension GL_EXT_shader_16bit_storage : require

// A matrix product in half floats. Each invocation makes a block of 4x4.
layout(local_size_x = 8, local_size_y = 8) in;

layout(binding = 0) writeonly buffer Result { vec4 product[]; };
layout(binding = 1) readonly buffer Left { f16vec4 left_columns[]; };
layout(binding = 2) readonly buffer Right { f16vec4 right_rows[]; };
layout(push_constant) uniform Parameters { uint size; };

void main() {
    uint blocks = size / 4, x = gl_GlobalInvocationID.x, y = gl_GlobalInvocationID.y;
    f16vec4 row0 = f16vec4(0), row1 = row0, row2 = row0, row3 = row0;
    for (uint k = 0; k < size; k++) {
        f16vec4 left = left_columns[k * blocks + y], right = right_rows[k * blocks + x];
        row0 += left.x * right;
        row1 += left.y * right;
        row2 += left.z * right;
        row3 += left.w * right;
    }
    uint first = 4 * y * blocks + x;
    product[first] = vec4(row0);
    product[first + blocks] = vec4(row1);
    product[first + 2 * blocks] = vec4(row2);
    product[first + 3 * blocks] = vec4(row3);
}
