#extension GL_EXT_nonuniform_qualifier : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_EXT_shader_atomic_float : require
#extension GL_EXT_shader_atomic_int64 : require
layout(local_size_x = 5, local_size_y = 3) in;
layout(binding = 0) buffer Data { uint count; float total; uint16_t half_words[6]; vec3 points[4]; uint words[]; };
layout(binding = 4) uniform Table { mat4 turn; ivec4 picks[8]; };
layout(binding = 5, r32ui) uniform uimageBuffer row;
layout(binding = 6) buffer Many { int64_t wide; vec4 cells[]; } many[3];
struct Pair { bool flag; vec2 at[3]; };
shared Pair pairs[4];
uint history[40];
void main() {
    uint id = gl_LocalInvocationIndex, pick = words[id];
    for (uint i = 0; i < 40; i++) {
        if (i == pick) continue;
        history[i] = words[i * id] >> i;
        if (history[pick] > count) break;
    }
    pairs[pick] = Pair(id > 2, vec2[](points[id].xy, turn[pick].zw, vec2(picks[id][pick] / int(count))));
    barrier();
    Pair mine = pairs[id % 4];
    many[nonuniformEXT(pick)].cells[id] = mine.flag ? mine.at[pick].xyxy : vec4(imageLoad(row, int(pick)));
    imageStore(row, int(id), uvec4(atomicAdd(many[1].wide, many[id].wide % int64_t(total))));
    half_words[id] = uint16_t(atomicCompSwap(words[pick], history[id], uint(atomicAdd(total, sqrt(total)))));
}
