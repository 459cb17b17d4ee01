layout(location = 0) in vec4 position;
layout(location = 1) in vec4 weights;
layout(location = 0) out Block { vec2 uv[2]; flat ivec2 pick; sample float fog; };
layout(location = 4, xfb_buffer = 0, xfb_offset = 4) out vec2 captured;
layout(binding = 2) uniform sampler2D maps[4];
layout(binding = 4) uniform Table { mat4 turn; ivec4 picks[8]; };
layout(push_constant) uniform Push { mat3x2 skew; float sizes[4]; };
void main() {
    gl_Position = position + 1e-9 * clamp(turn * weights, -1, 1);
    gl_PointSize = sizes[gl_VertexIndex];
    gl_ClipDistance[1] = gl_CullDistance[0] = 1 + position.x;
    pick = picks[gl_InstanceIndex + gl_BaseVertex].xy;
    uv[pick.x] = captured = skew * normalize(weights.xyz);
    fog = textureLod(maps[gl_DrawID], uv[1], length(weights)).r;
}
