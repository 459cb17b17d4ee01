// Draws triangles into a tiny image, then magnifies it under their true outlines.

const TRIANGLES = 3;

// Corners in pixels of the tiny image, whose size is in `zw`.
@group(0) @binding(0) var<uniform> corners: array<vec4f, 3 * TRIANGLES>;
@group(0) @binding(1) var coverage: texture_2d<f32>;
@group(0) @binding(2) var caption: texture_2d<f32>;

struct Flat {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) color: vec4f,
}

@vertex
fn triangle_vertex(@builtin(vertex_index) index: u32) -> Flat {
    let colors = array(vec4f(0.9, 0.22, 0.03, 1.0), vec4f(0.85, 0.55, 0.08, 1.0), vec4f(0.06, 0.35, 0.6, 1.0));
    return Flat(vec4f(corners[index].xy / corners[index].zw * 2.0 - 1.0, 0.0, 1.0), colors[index / 3]);
}

@fragment
fn triangle_fragment(triangle: Flat) -> @location(0) vec4f {
    return triangle.color;
}

struct Panel {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn panel_vertex(@builtin(vertex_index) index: u32) -> Panel {
    let uv = vec2f(vec2(index & 1, index >> 1)) * 2.0;
    return Panel(vec4f(uv * 2.0 - 1.0, 0.0, 1.0), uv);
}

fn distance_to_outlines(point: vec2f) -> f32 {
    var nearest = 1e9;
    for (var index = 0; index < 3 * TRIANGLES; index++) {
        let start = corners[index].xy;
        let edge = corners[index / 3 * 3 + (index + 1) % 3].xy - start;
        nearest = min(nearest, distance(point, start + edge * saturate(dot(point - start, edge) / dot(edge, edge))));
    }
    return nearest;
}

@fragment
fn panel_fragment(panel: Panel) -> @location(0) vec4f {
    let point = panel.uv * vec2f(textureDimensions(coverage));
    let zoom = 1.0 / dpdx(point.x);
    let in_cell = fract(point) * zoom;
    var color = textureLoad(coverage, vec2i(point), 0).rgb;
    color = mix(color, vec3f(0.004), 0.75 * f32(min(in_cell.x, in_cell.y) < 1.0));
    color = mix(color, vec3f(0.25), 0.4 * saturate(1.5 - distance(in_cell, vec2f(zoom / 2.0))));
    color = mix(color, vec3f(1.0), saturate(1.1 - zoom * distance_to_outlines(point)));

    let letter = vec2i(floor((point * zoom - 13.0) / 3.0));
    if all(letter >= vec2i(0)) && all(letter < vec2i(textureDimensions(caption))) {
        color = mix(color, vec3f(1.0), textureLoad(caption, letter, 0).r);
    }
    return vec4f(color, 1.0);
}
