layout(quads, fractional_odd_spacing, cw) in;
layout(location = 0) in mat2 turn[];
layout(location = 4, component = 1) patch in float sums[2];
layout(location = 0) out vec4 color;
void main() {
    gl_Position = mix(gl_in[0].gl_Position, gl_in[gl_PatchVerticesIn - 1].gl_Position, gl_TessCoord.x);
    gl_Position.xy += gl_TessCoord.yx;
    color = vec4(turn[gl_PrimitiveID] * gl_TessCoord.xy, sums[gl_PrimitiveID], gl_TessLevelInner[gl_PrimitiveID]);
}
