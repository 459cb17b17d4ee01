//! Procedural meshes. Seen from outside, their triangles run counter-clockwise.

use std::f32::consts::{PI, TAU};

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, vec3};

use crate::{Buffer, Commands, Gpu, Graphics};

/// Unlike `f32::sin_cos`, this does not use the system's libm, so it gives the same bits on every machine.
pub fn sin_cos(angle: f32) -> (f32, f32) {
    let Vec2 { x: cos, y: sin } = Vec2::from_angle(angle);
    (sin, cos)
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Vertex {
    pub position: [f32; 3],
    pub normal: [f32; 3],
    pub uv: [f32; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub vertices: Vec<Vertex>,
    pub indices: Vec<u32>,
}

impl Mesh {
    /// A grid of quads on `point(u, v)`, for both from 0 to 1. The normal is dP/du x dP/dv.
    pub fn surface(columns: u32, rows: u32, point: impl Fn(f32, f32) -> Vec3) -> Self {
        const STEP: f32 = 1.0 / 2048.0;
        let mut mesh = Self::default();
        for row in 0..=rows {
            for column in 0..=columns {
                let (u, v) = (column as f32 / columns as f32, row as f32 / rows as f32);
                // Just off the border, where a sphere's poles have no tangent.
                let inner = v.clamp(STEP, 1.0 - STEP);
                let along_u = point(u + STEP, inner) - point(u - STEP, inner);
                let along_v = point(u, inner + STEP) - point(u, inner - STEP);
                let normal = along_u.cross(along_v).normalize_or_zero().into();
                mesh.vertices.push(Vertex { position: point(u, v).into(), normal, uv: [u, v] });
                if row < rows && column < columns {
                    let (corner, above) = (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                    mesh.indices.extend([corner, corner + 1, above + 1, corner, above + 1, above]);
                }
            }
        }
        mesh
    }

    pub fn append(&mut self, other: Self) {
        self.indices.extend(other.indices.iter().map(|index| index + self.vertices.len() as u32));
        self.vertices.extend(other.vertices);
    }

    /// A square from -1 to 1 in X and Z that faces +Y.
    pub fn plane() -> Self {
        Self::surface(1, 1, |u, v| vec3(2.0 * u - 1.0, 0.0, 1.0 - 2.0 * v))
    }

    /// A cube from -1 to 1.
    pub fn cube() -> Self {
        let mut cube = Self::default();
        for normal in [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z] {
            let right = vec3(normal.y, normal.z, normal.x);
            let up = normal.cross(right);
            cube.append(Self::surface(1, 1, |u, v| normal + right * (2.0 * u - 1.0) + up * (2.0 * v - 1.0)));
        }
        cube
    }

    /// The unit sphere.
    pub fn sphere(columns: u32, rows: u32) -> Self {
        Self::surface(columns, rows, |u, v| {
            let (radius, height) = sin_cos(PI * v);
            let (sin, cos) = sin_cos(TAU * u);
            vec3(radius * sin, -height, radius * cos)
        })
    }

    /// A trefoil knot around the Z axis that fits in the unit sphere.
    pub fn knot(columns: u32, rows: u32) -> Self {
        const THICKNESS: f32 = 0.16;
        Self::surface(columns, rows, |u, v| {
            let (sin2, cos2) = sin_cos(2.0 * TAU * u);
            let (sin3, cos3) = sin_cos(3.0 * TAU * u);
            let (outward, around) = (vec3(cos2, sin2, 0.0), vec3(-sin2, cos2, 0.0));
            let normal = outward * cos3 + Vec3::Z * sin3;
            let tangent = around * 2.0 * (2.0 + cos3) + (Vec3::Z * cos3 - outward * sin3) * 3.0;
            let binormal = normal.cross(tangent.normalize());
            let (sin, cos) = sin_cos(TAU * v);
            (outward * 2.0 + normal) * (1.0 - THICKNESS) / 3.0 + (normal * cos + binormal * sin) * THICKNESS
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct GpuMesh {
    pub(crate) vertices: Buffer,
    pub(crate) indices: Buffer,
    pub index_count: u32,
}

impl Gpu {
    pub fn mesh(&self, mesh: &Mesh) -> GpuMesh {
        let (vertices, indices) = (self.buffer(&mesh.vertices), self.buffer(&mesh.indices));
        GpuMesh { vertices, indices, index_count: mesh.indices.len() as u32 }
    }
}

impl Graphics<'_> {
    /// Takes a [`Vertex`]'s position, normal and texture coordinates at locations 0 to 2.
    pub fn mesh_vertices(self) -> Self {
        let (vec3, vec2) = (vk::Format::R32G32B32_SFLOAT, vk::Format::R32G32_SFLOAT);
        self.vertices(size_of::<Vertex>(), &[(vec3, 0), (vec3, 12), (vec2, 24)])
    }
}

impl Commands<'_> {
    pub fn bind_mesh(&self, mesh: &GpuMesh) {
        self.vertex_buffer(0, &mesh.vertices);
        self.index_buffer(&mesh.indices, vk::IndexType::UINT32);
    }

    pub fn draw_mesh(&self, mesh: &GpuMesh, instances: u32) {
        self.bind_mesh(mesh);
        self.draw_indexed(mesh.index_count, instances);
    }
}
