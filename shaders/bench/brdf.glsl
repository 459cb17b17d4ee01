// Cook-Torrance reflection with the GGX distribution. It precedes the shaders that use it.

const float PI = 3.14159265;

struct Material {
    vec3 albedo;
    float metallic;
    float roughness;
};

struct Light {
    vec4 position;
    vec4 color;
};

float distribution(float n_dot_h, float roughness) {
    float alpha2 = roughness * roughness * roughness * roughness;
    float denominator = n_dot_h * n_dot_h * (alpha2 - 1.0) + 1.0;
    return alpha2 / (PI * denominator * denominator);
}

float masking(float cosine, float roughness) {
    float k = (roughness + 1.0) * (roughness + 1.0) / 8.0;
    return cosine / (cosine * (1.0 - k) + k);
}

vec3 reflected(Material material, vec3 n, vec3 v, vec3 l) {
    vec3 h = normalize(v + l);
    float n_dot_v = max(dot(n, v), 0.0), n_dot_l = max(dot(n, l), 0.0);
    vec3 f0 = mix(vec3(0.04), material.albedo, material.metallic);
    vec3 fresnel = f0 + (1.0 - f0) * pow(clamp(1.0 - dot(h, v), 0.0, 1.0), 5.0);
    float shadowing = masking(n_dot_v, material.roughness) * masking(n_dot_l, material.roughness);
    vec3 specular = distribution(max(dot(n, h), 0.0), material.roughness) * shadowing * fresnel
        / (4.0 * n_dot_v * n_dot_l + 0.0001);
    return ((1.0 - fresnel) * (1.0 - material.metallic) * material.albedo / PI + specular) * n_dot_l;
}

vec3 point_light(Light light, Material material, vec3 position, vec3 n, vec3 v) {
    vec3 to_light = light.position.xyz - position;
    return reflected(material, n, v, normalize(to_light)) * light.color.rgb / dot(to_light, to_light);
}

vec3 tone_map(vec3 radiance) {
    return pow(radiance / (radiance + 1.0), vec3(1.0 / 2.2));
}
