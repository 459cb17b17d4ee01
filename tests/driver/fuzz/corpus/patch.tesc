layout(vertices = 3) out;
layout(location = 0) in dvec3 wide[];
layout(location = 0) out mat2 turn[];
layout(location = 4, component = 1) patch out float sums[2];
void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    turn[gl_InvocationID] = mat2(wide[gl_PrimitiveID].z);
    barrier();
    sums[gl_InvocationID] = determinant(turn[0]);
    for (int i = gl_InvocationID; i < 4; i++) gl_TessLevelOuter[i] = gl_TessLevelInner[i / 2] = 2.5 + i;
}
