//! The picture of the `mesh` scene, drawn by a mesh shader.

use scoria_client::{Gpu, Mesh, Shader, ash, vk};

use crate::assets::{COLOR, DEPTH, source};
use crate::geometry::{knot_quads, knot_transforms};
use crate::scene::{Contender, FAILED, Output, Workload};
use crate::size;

/// A meshlet is a square of this many quads each way, which has 64 vertices and 98 triangles.
const SIDE: u32 = 7;

/// The buffers of `meshlet.mesh`.
#[derive(Default)]
struct Meshlets {
    headers: Vec<[u32; 4]>,
    vertex_numbers: Vec<u32>,
    triangles: Vec<[u8; 4]>,
}

impl Meshlets {
    /// `indices` has six for each quad of a grid, row by row.
    fn of_grid(indices: &[u32], [columns, rows]: [u32; 2]) -> Self {
        let (mut meshlets, quads) = (Self::default(), indices.as_chunks::<6>().0);
        let pieces =
            |length: u32| (0..length).step_by(SIDE as usize).map(move |at| at..length.min(at + SIDE));
        for rows in pieces(rows) {
            for within in pieces(columns) {
                let numbers =
                    rows.clone().flat_map(|row| within.clone().map(move |column| row * columns + column));
                meshlets.push(&Vec::from_iter(numbers.flat_map(|number| quads[number as usize])));
            }
        }
        meshlets
    }

    fn push(&mut self, indices: &[u32]) {
        let mut own = indices.to_vec();
        own.sort_unstable();
        own.dedup();
        let header = [self.vertex_numbers.len(), own.len(), self.triangles.len(), indices.len() / 3];
        self.headers.push(header.map(|number| number as u32));
        let local = |index| own.partition_point(|&other| other < index) as u8;
        self.triangles
            .extend(indices.as_chunks().0.iter().map(|&[a, b, c]| [local(a), local(b), local(c), 0]));
        self.vertex_numbers.extend(own);
    }
}

pub fn meshlets<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    if !gpu.has_extension(ash::ext::mesh_shader::NAME) {
        return Workload { run: Box::new(|| FAILED), output: Box::new(|| Output::Numbers(Vec::new())) };
    }
    let target = gpu.target(size::width(), size::height(), &[COLOR, DEPTH]);
    let knot = Mesh::knot(knot_quads()[0], knot_quads()[1]);
    let meshlets = Meshlets::of_grid(&knot.indices, knot_quads());
    let resources = gpu.resources(&[
        knot_transforms(gpu).uniform(),
        gpu.buffer(&meshlets.headers).storage(),
        gpu.buffer(&knot.vertices).storage(),
        gpu.buffer(&meshlets.vertex_numbers).storage(),
        gpu.buffer(&meshlets.triangles).storage(),
    ]);
    let shaders = [&Shader::mesh(source!("meshlet.mesh")), &Shader::wgsl(source!("mesh.wgsl"), "fragment")];
    let pipeline = gpu
        .graphics(&target, &shaders, &resources)
        .cull(vk::CullModeFlags::BACK)
        .depth(vk::CompareOp::LESS)
        .build();
    let count = meshlets.headers.len() as u32;
    Workload::frame(gpu, *target.output(), move |cmd| {
        cmd.render(&target, || {
            cmd.bind(&pipeline);
            cmd.draw_mesh_tasks([count, 1, 1]);
        });
    })
}
