layout(binding = 0) uniform sampler2D albedo_map;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 normal;
layout(location = 0) out vec4 albedo;
layout(location = 1) out vec4 normal_and_roughness;

void main() {
    albedo = texture(albedo_map, uv * 4.0);
    normal_and_roughness = vec4(normalize(normal), mix(0.4, 0.9, albedo.g));
}
