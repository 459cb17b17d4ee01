layout(triangles, invocations = 2) in;
layout(triangle_strip, max_vertices = 5) out;
layout(location = 0) in vec4 tints[];
layout(location = 0) out vec4 color;
void main() {
    for (int i = 0; i < 4 + gl_InvocationID; i++) {
        gl_Position = gl_in[i % 3].gl_Position + vec4(i / 3, 0, 0, 0);
        color = tints[i];
        gl_Layer = gl_ViewportIndex = gl_PrimitiveID = gl_PrimitiveIDIn;
        EmitVertex();
        if (color.x > 0.5) EndPrimitive();
    }
}
