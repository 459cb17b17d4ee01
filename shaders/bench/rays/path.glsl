// One diffuse path of up to four bounces for a pixel, with a shadow ray towards the sun at each.
Surface closest(vec3 origin, vec3 direction);
bool is_lit(vec3 origin, vec3 direction);

float random(inout uint state) {
    state = state * 747796405 + 2891336453u;
    uint word = (state >> (state >> 28) + 4 ^ state) * 277803737;
    return float((word >> 22 ^ word) >> 8) / (1 << 24);
}

void trace_pixel(uvec2 pixel) {
    const vec3 SUN = normalize(vec3(1, 2, 1));
    vec2 size = imageSize(picture), place = (pixel + 0.5 - size / 2) / size.y;
    vec3 origin = vec3(0, 4, 6.5), light = vec3(0), share = vec3(1);
    vec3 direction = normalize(vec3(place.x, -0.6 - 0.8 * place.y, -0.8 + 0.6 * place.y));
    uint state = pixel.x * 1973 + pixel.y * 92777;
    for (int bounce = 0; bounce < 4; bounce++) {
        Surface surface = closest(origin, direction);
        if (surface.t < 0) {
            light += share * vec3(0.4, 0.5, 0.7);
            break;
        }
        origin += direction * surface.t + surface.normal * 0.002;
        share *= surface.albedo;
        float cosine = dot(surface.normal, SUN);
        if (cosine > 0 && is_lit(origin, SUN)) light += 0.6 * share * cosine;
        float height = 2 * random(state) - 1, angle = 6.2831853 * random(state);
        direction = normalize(surface.normal + 0.999 * vec3(sqrt(1 - height * height) * vec2(cos(angle), sin(angle)), height));
    }
    imageStore(picture, ivec2(pixel), vec4(light, 1));
}
