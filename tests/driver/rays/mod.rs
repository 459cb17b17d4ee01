//! Acceleration structures, ray queries and ray tracing pipelines.

mod binding;
mod pipelines;
mod queries;
mod reference;
mod structures;

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;
pub use pipelines::stage;
pub use reference::{random_rays, soup};
pub use structures::{copy, deserialize, property, serialize};

use crate::harness::*;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Ray {
    pub origin: [f32; 3],
    pub t_min: f32,
    pub direction: [f32; 3],
    pub t_max: f32,
}

impl Ray {
    pub fn new(origin: Vec3, direction: Vec3) -> Self {
        Self { origin: origin.into(), t_min: 0.0, direction: direction.into(), t_max: 1000.0 }
    }

    /// From `z = -1` along the z axis.
    pub fn at(x: f32, y: f32) -> Self {
        Self::new(Vec3::new(x, y, -1.0), Vec3::Z)
    }
}

/// All but `candidates` are zero for a miss.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Hit {
    /// 1 for a triangle, and 2 for a box.
    pub kind: u32,
    pub t: f32,
    pub weights: [f32; 2],
    pub instance: u32,
    pub geometry: u32,
    pub primitive: u32,
    pub candidates: u32,
}

/// Confirms every triangle, and hits every box at a distance of 1.
pub static CAST: LazyLock<Shader> = LazyLock::new(|| {
    Shader::compute(
        "#extension GL_EXT_ray_query : require
        layout(local_size_x = 32) in;
        struct Ray { vec3 origin; float t_min; vec3 direction; float t_max; };
        struct Hit { uint kind; float t; vec2 weights; uint instance, geometry, primitive, candidates; };
        layout(binding = 0) uniform accelerationStructureEXT scene;
        layout(binding = 1) buffer Rays { Ray rays[]; };
        layout(binding = 2) buffer Hits { Hit hits[]; };
        layout(push_constant) uniform Options { uint flags, mask; };
        void main() {
            if (gl_GlobalInvocationID.x >= rays.length()) return;
            Ray ray = rays[gl_GlobalInvocationID.x];
            Hit hit = Hit(0, 0, vec2(0), 0, 0, 0, 0);
            rayQueryEXT query;
            rayQueryInitializeEXT(query, scene, flags, mask, ray.origin, ray.t_min, ray.direction, ray.t_max);
            for (; rayQueryProceedEXT(query); hit.candidates++) {
                if (rayQueryGetIntersectionTypeEXT(query, false) == gl_RayQueryCandidateIntersectionTriangleEXT) {
                    rayQueryConfirmIntersectionEXT(query);
                } else {
                    rayQueryGenerateIntersectionEXT(query, 1.0);
                }
            }
            hit.kind = rayQueryGetIntersectionTypeEXT(query, true);
            if (hit.kind != 0) {
                hit.t = rayQueryGetIntersectionTEXT(query, true);
                hit.instance = rayQueryGetIntersectionInstanceIdEXT(query, true);
                hit.geometry = rayQueryGetIntersectionGeometryIndexEXT(query, true);
                hit.primitive = rayQueryGetIntersectionPrimitiveIndexEXT(query, true);
            }
            if (hit.kind == 1) hit.weights = rayQueryGetIntersectionBarycentricsEXT(query, true);
            hits[gl_GlobalInvocationID.x] = hit;
        }",
    )
});

pub fn cast(gpu: &Gpu, scene: &Structure, rays: &[Ray]) -> Vec<Hit> {
    cast_with(gpu, scene.binding(), rays, [0, 0xff])
}

/// `options` are the ray flags and the cull mask.
pub fn cast_with(gpu: &Gpu, scene: Binding, rays: &[Ray], options: [u32; 2]) -> Vec<Hit> {
    gpu.scope(|| {
        let hits = gpu.zeroed::<Hit>(rays.len());
        let pipeline =
            gpu.compute(&CAST, &gpu.resources(&[scene, gpu.buffer(rays).storage(), hits.storage()]));
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&options);
            cmd.dispatch(rays.len().div_ceil(32) as u32, 1, 1);
        });
        gpu.read(&hits)
    })
}

/// A triangle in the plane at `z` with its right angle at `(x, 0)`. [`Ray::at`] sees its back.
pub fn triangle_at(x: f32, z: f32) -> [[f32; 3]; 3] {
    [[x, 0.0, z], [x + 1.0, 0.0, z], [x, 1.0, z]]
}
