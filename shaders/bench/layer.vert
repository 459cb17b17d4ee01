// A full-screen layer as a strip of four vertices. It can lean away, so that the level of detail varies.

layout(push_constant) uniform Layer {
    vec4 tint;
    float depth;
    float lean;
    float angle;
    float repeats;
} layer;

layout(location = 0) out vec2 uv;
layout(location = 1) out vec3 position;
layout(location = 2) out vec4 tint;

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0 - 1.0;
    float w = 1.0 - layer.lean * corner.y;
    gl_Position = vec4(corner, layer.depth, 1.0) * w;
    position = vec3(corner * w * vec2(16.0 / 9.0, 1.0), 0.0);
    mat2 rotation = mat2(cos(layer.angle), sin(layer.angle), -sin(layer.angle), cos(layer.angle));
    uv = rotation * position.xy * layer.repeats / 2.0;
    tint = layer.tint;
}
