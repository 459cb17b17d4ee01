layout(constant_id = 0) const bool LIT = true;

layout(binding = 0) uniform sampler2D albedo_map;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec4 color;

void main() {
    float light = LIT ? 0.3 + 0.7 * max(dot(normalize(normal), vec3(0.48, 0.6, 0.64)), 0.0) : 1.0;
    color = vec4(texture(albedo_map, uv).rgb * light, 0.7);
}
