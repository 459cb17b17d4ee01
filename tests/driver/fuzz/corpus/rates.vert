#extension GL_EXT_fragment_shading_rate : require
layout(location = 0) in vec4 position;
layout(location = 0) out vec4 color;
layout(binding = 4) uniform Table { ivec4 rates[8]; };
void main() {
    gl_Position = color = position;
    gl_PrimitiveShadingRateEXT = rates[gl_VertexIndex].x * 3;
    color.w += gl_PrimitiveShadingRateEXT;
}
