#extension GL_ARB_sparse_texture2 : require
#extension GL_ARB_sparse_texture_clamp : require
layout(location = 0) out vec4 color;
layout(binding = 0) buffer Data { ivec4 place; vec4 at; };
layout(binding = 9) uniform sampler2DArray tiles;
layout(binding = 10, r32ui) uniform uimage3D cells;

void main() {
    vec4 a, b, c, d;
    uvec4 count;
    vec3 uv = at.xyz + gl_FragCoord.xyz / 8.0;
    int codes[5] = int[](
        sparseTextureClampARB(tiles, uv, at.w, a),
        sparseTextureGradOffsetARB(tiles, uv, at.xy, at.zw, ivec2(-3, 5), b),
        sparseTextureGatherOffsetsARB(tiles, uv, ivec2[](ivec2(0), ivec2(1), ivec2(-2), ivec2(7)), c, 2),
        sparseTexelFetchARB(tiles, place.xyz * 70, place.w, d),
        sparseImageLoadARB(cells, place.zyx * 15, count));
    imageStore(cells, place.xyz * 15, count + imageAtomicAdd(cells, place.yzw * 15, 1u));
    color = sparseTexelsResidentARB(codes[place.x]) ? a + b : c * d;
}
