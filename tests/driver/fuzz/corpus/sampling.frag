layout(location = 0) in Block { vec2 uv[2]; flat ivec2 pick; sample float fog; };
layout(location = 0) out vec4 color;
layout(binding = 2) uniform sampler2D maps[4];
layout(binding = 3) uniform samplerCubeArrayShadow shadow;
layout(push_constant) uniform Push { mat4 transform; };
void main() {
    color = transform * textureProjGrad(maps[pick.x], vec3(uv[pick.y], fog), dFdx(uv[0]), fwidth(uv[1]));
    if (any(lessThan(color, gl_FragCoord)) || gl_HelperInvocation) discard;
    color += textureGatherOffsets(maps[1], interpolateAtOffset(uv[0], uv[1]), ivec2[](ivec2(0), ivec2(1), ivec2(2), ivec2(3)));
    gl_FragDepth = pow(texture(shadow, color, fog), textureSize(shadow, pick.x).z) + texelFetch(maps[0], pick, 1).x;
}
