#extension GL_EXT_ray_tracing : require
layout(location = 0) rayPayloadInEXT Surface found;
hitAttributeEXT vec2 weights;

void main() {
    found = surface_of(gl_PrimitiveID, weights, gl_HitTEXT);
}
