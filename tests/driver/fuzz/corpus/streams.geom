layout(lines) in;
layout(points, max_vertices = 2) out;
layout(location = 0, stream = 1, xfb_buffer = 1, xfb_offset = 8) out Captured { float a; dvec2 b; };
void main() {
    for (int i = 0; i < 2; i++) { b = dvec2(gl_in[i].gl_Position); gl_ClipDistance[0] = a = i; EmitStreamVertex(1); }
    EndStreamPrimitive(1);
}
