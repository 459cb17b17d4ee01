#extension GL_EXT_ray_tracing : require
layout(location = 0) rayPayloadInEXT Surface found;

void main() {
    found.t = -1;
}
