#extension GL_EXT_fragment_shading_rate : require
layout(location = 0) centroid in vec4 value;
layout(location = 0) out vec4 color;
layout(binding = 4) uniform Table { ivec4 picks[8]; };
void main() {
    ivec4 pick = picks[gl_ShadingRateEXT];
    color = interpolateAtSample(value, pick.x) + interpolateAtOffset(value, pick.yz) + dFdx(value);
    gl_SampleMask[0] = gl_SampleMaskIn[0] ^ pick.w;
    gl_FragDepth = gl_FragCoord.z * color.x;
}
