// Lights a G-buffer with a shadowed sun and four point lights. Follows brdf.glsl.

layout(binding = 0) uniform Lights { Light lights[4]; };
layout(binding = 1) uniform Frame {
    mat4 clip_to_world;
    mat4 world_to_sun;
    vec4 eye;
    vec4 to_sun;
};
layout(binding = 2) uniform sampler2D albedo_buffer;
layout(binding = 3) uniform sampler2D normal_buffer;
layout(binding = 4) uniform sampler2D depth_buffer;
layout(binding = 5) uniform sampler2DShadow shadow_map;

layout(location = 0) out vec4 color;

float sun_visibility(vec3 position) {
    vec3 projected = (world_to_sun * vec4(position, 1.0)).xyz;
    vec2 texel = 1.0 / vec2(textureSize(shadow_map, 0));
    float sum = 0.0;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            sum += textureLod(shadow_map, vec3(projected.xy * 0.5 + 0.5 + vec2(x, y) * texel, projected.z - 0.002), 0.0);
        }
    }
    return sum / 9.0;
}

void main() {
    vec2 uv = gl_FragCoord.xy / vec2(textureSize(depth_buffer, 0));
    float depth = texture(depth_buffer, uv).r;
    vec4 surface = texture(normal_buffer, uv);
    Material material = Material(texture(albedo_buffer, uv).rgb, 0.1, surface.a);
    if (depth == 1.0) {
        color = vec4(0.3, 0.45, 0.7, 1.0);
        return;
    }
    vec4 world = clip_to_world * vec4(uv * 2.0 - 1.0, depth, 1.0);
    vec3 position = world.xyz / world.w, to_eye = normalize(eye.xyz - position);
    vec3 radiance = 0.05 * material.albedo
        + 4.0 * reflected(material, surface.xyz, to_eye, to_sun.xyz) * sun_visibility(position);
    for (int index = 0; index < 4; index++) {
        radiance += point_light(lights[index], material, position, surface.xyz, to_eye);
    }
    color = vec4(tone_map(radiance), 1.0);
}
