// Three mipmapped textures and four physically based lights. Follows brdf.glsl.

layout(constant_id = 0) const float AMBIENT = 0.03;

layout(binding = 0) uniform Lights { Light lights[4]; };
layout(binding = 1) uniform sampler2D albedo_map;
layout(binding = 2) uniform sampler2D normal_map;
layout(binding = 3) uniform sampler2D material_map;

layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 position;
layout(location = 2) in vec4 tint;
layout(location = 0) out vec4 color;

void main() {
    vec3 surface = texture(material_map, uv).rgb;
    Material material = Material(texture(albedo_map, uv).rgb * tint.rgb, surface.b, mix(0.35, 0.9, surface.g));
    vec3 normal = normalize(texture(normal_map, uv).xyz * 2.0 - 1.0);
    vec3 to_eye = normalize(vec3(0.0, 0.0, 3.0) - position);
    vec3 radiance = AMBIENT * material.albedo * surface.r;
    for (int index = 0; index < 4; index++) {
        radiance += point_light(lights[index], material, position, normal, to_eye);
    }
    color = vec4(tone_map(radiance), tint.a);
}
