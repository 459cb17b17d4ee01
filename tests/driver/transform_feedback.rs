//! Transform feedback, its streams and its queries.

use vk::PrimitiveTopology as Topology;

use crate::harness::*;

/// Captures each vertex's index and instance, leaving the word between them alone.
const CAPTURED: &str = "layout(xfb_buffer = 0, xfb_stride = 12, xfb_offset = 0, location = 0) out int id;
    layout(xfb_buffer = 0, xfb_offset = 8, location = 1) out int instance;
    void main() { id = gl_VertexIndex; instance = gl_InstanceIndex; gl_PointSize = 1; }";

const UNTOUCHED: u32 = 0xdead;

struct Capture {
    gpu: Gpu,
    target: Target,
    functions: ash::ext::transform_feedback::DeviceFn,
}

impl Capture {
    fn new() -> Self {
        let gpu = gpu();
        let functions = ash::ext::transform_feedback::Device::new(&gpu.instance, &gpu.device).fp().clone();
        Self { gpu, target: Target::without_attachments(1, 1), functions }
    }

    fn pipeline(&self, shaders: &[&Shader], topology: Topology) -> Pipeline {
        let pipeline = self.gpu.graphics(&self.target, shaders, &self.gpu.resources(&[])).topology(topology);
        pipeline.with(|state| state.rasterization.rasterizer_discard_enable = vk::TRUE).build()
    }

    /// Captures a draw into `buffers`, resuming the first at `counter`. Returns the primitives that `stream`
    /// wrote and needed.
    fn run(
        &self,
        buffers: &[&Buffer],
        counter: &Buffer,
        stream: u32,
        (pipeline, vertices, instances): (&Pipeline, u32, u32),
    ) -> [u64; 2] {
        let Self { gpu, target, functions } = self;
        let query_type = vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT;
        let pool = gpu.queries(vk::QueryPoolCreateInfo::default().query_type(query_type), 1);
        gpu.run(|cmd| {
            cmd.render(target, || unsafe {
                cmd.bind(pipeline);
                for (binding, buffer) in (0..).zip(buffers) {
                    (functions.cmd_bind_transform_feedback_buffers_ext)(
                        cmd.raw,
                        binding,
                        1,
                        &buffer.raw,
                        &0,
                        std::ptr::null(),
                    );
                }
                (functions.cmd_begin_query_indexed_ext)(cmd.raw, pool, 0, Default::default(), stream);
                (functions.cmd_begin_transform_feedback_ext)(cmd.raw, 0, 1, &counter.raw, &0);
                cmd.draw(vertices, instances);
                (functions.cmd_end_transform_feedback_ext)(cmd.raw, 0, 1, &counter.raw, &0);
                (functions.cmd_end_query_indexed_ext)(cmd.raw, pool, 0, stream);
            });
        });
        gpu.query_result(pool, 0)
    }
}

#[test]
fn a_large_instanced_strip_is_captured_in_order() {
    const TRIANGLES: u32 = 20_000;
    let capture = Capture::new();
    let pipeline = capture.pipeline(&[&Shader::vertex(CAPTURED)], Topology::TRIANGLE_STRIP);
    let buffer = capture.gpu.buffer(&vec![[UNTOUCHED; 3]; 2 * 3 * TRIANGLES as usize]);
    let counts = capture.run(&[&buffer], &capture.gpu.zeroed::<u32>(1), 0, (&pipeline, TRIANGLES + 2, 2));
    assert_eq!(counts, [2 * u64::from(TRIANGLES); 2]);
    assert_values(&capture.gpu.read::<[u32; 3]>(&buffer), 0.0, |at| {
        let triangle = at / 3 % TRIANGLES;
        let corner = [[0, 1, 2], [0, 2, 1]][triangle as usize % 2][at as usize % 3];
        [triangle + corner, UNTOUCHED, at / 3 / TRIANGLES]
    });
}

#[test]
fn capture_resumes_at_the_counter_and_stops_at_the_last_whole_primitive() {
    let capture = Capture::new();
    let pipeline = capture.pipeline(&[&Shader::vertex(CAPTURED)], Topology::LINE_LIST);
    let (buffer, counter) = (capture.gpu.buffer(&[[UNTOUCHED; 3]; 6]), capture.gpu.buffer(&[12u32]));
    assert_eq!(capture.run(&[&buffer], &counter, 0, (&pipeline, 8, 1)), [2, 4]);
    let ids: Vec<u32> = capture.gpu.read::<[u32; 3]>(&buffer).iter().map(|vertex| vertex[0]).collect();
    assert_eq!(ids, [UNTOUCHED, 0, 1, 2, 3, UNTOUCHED]);
    assert_eq!(capture.gpu.read::<u32>(&counter), [60]);
}

#[test]
fn streams_fill_their_own_buffers() {
    let geometry = Shader::glsl(
        vk::ShaderStageFlags::GEOMETRY,
        "layout(points) in;
        layout(points, max_vertices = 4) out;
        layout(stream = 0, xfb_buffer = 0, xfb_stride = 4, xfb_offset = 0, location = 0) out int first;
        layout(stream = 2, xfb_buffer = 1, xfb_stride = 4, xfb_offset = 0, location = 1) out int second;
        void main() {
            for (int i = 0; i < gl_PrimitiveIDIn % 4; i++) { second = 10 * gl_PrimitiveIDIn + i; EmitStreamVertex(2); }
            first = gl_PrimitiveIDIn;
            EmitStreamVertex(0);
        }",
    );
    let capture = Capture::new();
    let pipeline = capture.pipeline(&[&Shader::vertex("void main() {}"), &geometry], Topology::POINT_LIST);
    let [first, second] = [20, 30].map(|count| capture.gpu.zeroed::<u32>(count));
    assert_eq!(
        capture.run(&[&first, &second], &capture.gpu.zeroed::<u32>(1), 2, (&pipeline, 20, 1)),
        [30, 30]
    );
    assert_eq!(capture.gpu.read::<u32>(&first), Vec::from_iter(0..20));
    let expected = (0..20).flat_map(|point| (0..point % 4).map(move |index| 10 * point + index));
    assert_eq!(capture.gpu.read::<u32>(&second), Vec::from_iter(expected));
}

#[test]
fn a_nested_structure_with_a_double_starts_and_ends_on_eight_bytes() {
    let shader = Shader::vertex(
        "struct Inner { uint first; double wide; uint last; };
        struct Outer { uint before; Inner inner; uint after; };
        layout(xfb_buffer = 0, xfb_stride = 40, xfb_offset = 0, location = 0) out Outer outer;
        void main() { outer = Outer(1, Inner(2, 0.0lf, 3), 4); gl_PointSize = 1; }",
    );
    let capture = Capture::new();
    let pipeline = capture.pipeline(&[&shader], Topology::POINT_LIST);
    let buffer = capture.gpu.buffer(&[UNTOUCHED; 10]);
    capture.run(&[&buffer], &capture.gpu.zeroed::<u32>(1), 0, (&pipeline, 1, 1));
    assert_eq!(
        capture.gpu.read::<u32>(&buffer),
        [1, UNTOUCHED, 2, UNTOUCHED, 0, 0, 3, UNTOUCHED, 4, UNTOUCHED]
    );
}
