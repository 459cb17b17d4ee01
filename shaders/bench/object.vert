layout(push_constant) uniform Object {
    mat4 model_view_projection;
    mat4 model;
};

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv;

layout(location = 0) out vec2 out_uv;
layout(location = 1) out vec3 out_normal;

void main() {
    gl_Position = model_view_projection * vec4(position, 1.0);
    out_uv = uv;
    out_normal = mat3(model) * normal;
}
