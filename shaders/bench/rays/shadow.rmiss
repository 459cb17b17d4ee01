#extension GL_EXT_ray_tracing : require
layout(location = 1) rayPayloadInEXT bool has_missed;

void main() {
    has_missed = true;
}
