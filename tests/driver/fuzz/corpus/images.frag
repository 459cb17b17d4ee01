layout(location = 0) out vec4 color;
layout(binding = 0) buffer Data { int count; vec4 seen[]; };
layout(binding = 1, r32ui) uniform uimage2DArray counts;
layout(binding = 2) uniform sampler2D maps[4];
layout(binding = 7) uniform sampler3D volume;
layout(binding = 8) uniform sampler2DMS samples;
void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec4 at = seen[pixel.x];
    color = textureLodOffset(volume, at.xyz, at.w, ivec3(1, -2, 3)) + texelFetch(samples, pixel, gl_SampleID);
    for (int i = 0; i < (count & 3); i++) color += textureGather(maps[i], color.xy, 1) * textureQueryLod(maps[0], at.xy).y;
    color.xy += texture(maps[2], gl_SamplePosition, at.z).xy * atan(at.x, at.y) + textureQueryLevels(volume);
    imageStore(counts, ivec3(pixel, count), imageLoad(counts, ivec3(at)) + imageSize(counts).z);
    seen[gl_PrimitiveID] = gl_FrontFacing ? smoothstep(at, color, exp(at)) : mod(color, at);
    gl_SampleMask[0] = gl_SampleMaskIn[0] ^ count;
}
