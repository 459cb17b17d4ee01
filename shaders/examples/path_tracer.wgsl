enable wgpu_ray_query;

struct Vertex { position: array<f32, 3>, normal: array<f32, 3>, uv: array<f32, 2> }
// One for each instance. A roughness of 1 is diffuse, and 0 is a mirror.
struct Object { color: vec3f, roughness: f32, first_index: u32 }

@group(0) @binding(0) var scene: acceleration_structure;
@group(0) @binding(1) var<storage> vertices: array<Vertex>;
@group(0) @binding(2) var<storage> indices: array<u32>;
@group(0) @binding(3) var<storage> objects: array<Object>;
@group(0) @binding(4) var picture: texture_storage_2d<rgba8unorm, write>;

const SAMPLES = 32;
const BOUNCES = 5;
const SUN = vec3f(-0.48, 0.8, 0.36);
const FIRST_HIT = 4u;

var<private> state: u32;

// A PCG generator.
fn random() -> f32 {
    state = state * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28) + 4)) ^ state) * 277803737u;
    return f32(((word >> 22) ^ word) >> 8) / 16777216.0;
}

fn random_direction() -> vec3f {
    let height = 2 * random() - 1;
    let angle = 6.2831853 * random();
    return vec3f(sqrt(1 - height * height) * vec2f(cos(angle), sin(angle)), height);
}

fn trace(origin: vec3f, direction: vec3f, flags: u32) -> RayIntersection {
    var query: ray_query;
    rayQueryInitialize(&query, scene, RayDesc(flags, 0xffu, 0.0, 100.0, origin, direction));
    while rayQueryProceed(&query) {}
    return rayQueryGetCommittedIntersection(&query);
}

fn normal_of(corner: u32) -> vec3f {
    let normal = vertices[indices[corner]].normal;
    return vec3f(normal[0], normal[1], normal[2]);
}

fn follow_path(eye: vec3f, view: vec3f) -> vec3f {
    var origin = eye;
    var direction = view;
    var light = vec3f(0);
    var share = vec3f(1);
    for (var bounce = 0; bounce < BOUNCES; bounce++) {
        let hit = trace(origin, direction, 0u);
        if hit.kind == RAY_QUERY_INTERSECTION_NONE {
            return light + share * mix(vec3f(0.7, 0.7, 0.75), vec3f(0.2, 0.35, 0.7), saturate(direction.y));
        }
        let object = objects[hit.instance_index];
        let corner = object.first_index + 3 * hit.primitive_index;
        let weights = vec3f(1 - hit.barycentrics.x - hit.barycentrics.y, hit.barycentrics);
        let own_normal = mat3x3f(normal_of(corner), normal_of(corner + 1), normal_of(corner + 2)) * weights;
        let normal = normalize(hit.object_to_world * vec4f(own_normal, 0));
        origin += direction * hit.t + normal * 0.002;
        share *= object.color;
        let sun = SUN + 0.06 * random_direction();
        let sunlight = object.roughness * dot(normal, sun);
        if sunlight > 0 && trace(origin, sun, FIRST_HIT).kind == RAY_QUERY_INTERSECTION_NONE {
            light += share * sunlight * vec3f(0.9, 0.75, 0.55);
        }
        direction = normalize(mix(reflect(direction, normal), normal + 0.999 * random_direction(), object.roughness));
    }
    return light;
}

@compute @workgroup_size(8, 8)
fn main(@builtin(global_invocation_id) pixel: vec3u) {
    let size = vec2f(textureDimensions(picture));
    state = pixel.x * 1973 + pixel.y * 92777;
    var light = vec3f(0);
    for (var sample = 0; sample < SAMPLES; sample++) {
        let place = 0.55 * (vec2f(pixel.xy) + vec2f(random(), random()) - size / 2) / size.y;
        let view = vec3f(place.x, -0.28 - 0.96 * place.y, -0.96 + 0.28 * place.y);
        light += follow_path(vec3f(0, 2.5, 6), normalize(view)) / SAMPLES;
    }
    textureStore(picture, pixel.xy, vec4f(pow(light, vec3f(1 / 2.2)), 1));
}
