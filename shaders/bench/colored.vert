layout(location = 0) in vec3 position;
layout(location = 1) in vec4 color;

layout(location = 0) out vec2 uv;
layout(location = 2) out vec4 tint;

void main() {
    gl_Position = vec4(position, 1.0);
    uv = position.xy;
    tint = color;
}
