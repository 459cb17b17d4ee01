#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require

// The 64-bit FNV-1a hash of each column of a matrix, a word at a time, through computed addresses.
layout(local_size_x = 64) in;

layout(buffer_reference, buffer_reference_align = 4) readonly buffer Word { uint value; };
layout(binding = 0) writeonly buffer Result { float hashes[]; };
layout(push_constant) uniform Parameters {
    uint64_t matrix;
    uint columns;
    uint rows;
};

void main() {
    uint column = gl_GlobalInvocationID.x;
    uint64_t hash = 0xcbf29ce484222325ul;
    for (uint row = 0; row < rows; row++) {
        uint64_t element = uint64_t(row) * columns + column;
        hash = (hash ^ Word(matrix + 4 * element).value) * 0x100000001b3ul;
    }
    hashes[column] = float(uint(hash >> 40));
}
