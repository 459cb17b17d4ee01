// The work of lit.frag in the style of a wgpu engine: separate samplers, and a height-correlated visibility term.

struct Light {
    position: vec4f,
    color: vec4f,
}

@group(0) @binding(0) var<uniform> lights: array<Light, 4>;
@group(0) @binding(1) var albedo_map: texture_2d<f32>;
@group(0) @binding(2) var normal_map: texture_2d<f32>;
@group(0) @binding(3) var material_map: texture_2d<f32>;
@group(0) @binding(4) var trilinear: sampler;

const PI = 3.14159265;

fn ggx(n_dot_h: f32, alpha: f32) -> f32 {
    let k = alpha / (1.0 - n_dot_h * n_dot_h + n_dot_h * alpha * n_dot_h * alpha);
    return k * k / PI;
}

fn visibility(n_dot_v: f32, n_dot_l: f32, alpha: f32) -> f32 {
    let alpha2 = alpha * alpha;
    let view = n_dot_l * sqrt(n_dot_v * n_dot_v * (1.0 - alpha2) + alpha2);
    let light = n_dot_v * sqrt(n_dot_l * n_dot_l * (1.0 - alpha2) + alpha2);
    return 0.5 / (view + light);
}

@fragment
fn main(@location(0) uv: vec2f, @location(1) position: vec3f, @location(2) tint: vec4f) -> @location(0) vec4f {
    let albedo = textureSample(albedo_map, trilinear, uv).rgb * tint.rgb;
    let n = normalize(textureSample(normal_map, trilinear, uv).xyz * 2.0 - 1.0);
    let surface = textureSample(material_map, trilinear, uv).rgb;
    let roughness = mix(0.35, 0.9, surface.g);
    let f0 = mix(vec3f(0.04), albedo, surface.b);
    let v = normalize(vec3f(0.0, 0.0, 3.0) - position);
    let n_dot_v = max(dot(n, v), 0.0001);

    var radiance = 0.03 * albedo * surface.r;
    for (var index = 0u; index < 4u; index++) {
        let to_light = lights[index].position.xyz - position;
        let l = normalize(to_light);
        let h = normalize(l + v);
        let n_dot_l = saturate(dot(n, l));
        let fresnel = f0 + (1.0 - f0) * pow(1.0 - saturate(dot(l, h)), 5.0);
        let alpha = roughness * roughness;
        let specular = ggx(saturate(dot(n, h)), alpha) * visibility(n_dot_v, n_dot_l, alpha) * fresnel;
        let diffuse = albedo * (1.0 - surface.b) / PI;
        radiance += (diffuse + specular) * lights[index].color.rgb * n_dot_l / dot(to_light, to_light);
    }
    return vec4f(pow(radiance / (radiance + 1.0), vec3f(1.0 / 2.2)), tint.a);
}
