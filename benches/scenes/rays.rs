//! Ray tracing on a million triangles: 25 knots on a floor, in one structure.

use std::sync::LazyLock;

use scoria_client::ash::khr;
use scoria_client::glam::{Mat4, Vec3, vec3};
use scoria_client::vk::ShaderStageFlags as Stage;
use scoria_client::{Gpu, Image, ImageInfo, Mesh, Resources, Shader, Structure};

use crate::assets::{COLOR, source};
use crate::embree::Embree;
use crate::scene::{Contender, Output, Workload};
use crate::{clock, compute};

const WIDTH: u32 = 640;
const HEIGHT: u32 = 360;

/// The origin, the least distance, the direction and the greatest distance.
pub type Ray = [f32; 8];

static MESH: LazyLock<Mesh> = LazyLock::new(|| {
    let mut all = Mesh::default();
    let mut place = |mut mesh: Mesh, transform: Mat4| {
        for vertex in &mut mesh.vertices {
            vertex.position = transform.transform_point3(vertex.position.into()).into();
            vertex.normal = transform.transform_vector3(vertex.normal.into()).normalize().into();
        }
        all.append(mesh);
    };
    let knot = Mesh::knot(400, 50);
    for index in 0..25 {
        let center = vec3(2.0 * (index % 5) as f32 - 4.0, 1.0, 2.0 * (index / 5) as f32 - 4.0);
        place(knot.clone(), Mat4::from_translation(center) * Mat4::from_rotation_y(index as f32));
    }
    place(Mesh::plane(), Mat4::from_scale(Vec3::splat(12.0)));
    all
});

pub fn can_run(gpu: &Gpu) -> bool {
    gpu.has_extension(khr::ray_query::NAME) && gpu.has_extension(khr::ray_tracing_pipeline::NAME)
}

fn ray(origin: Vec3, direction: Vec3) -> Ray {
    [origin.x, origin.y, origin.z, 0.0, direction.x, direction.y, direction.z, 100.0]
}

/// Those of the path tracers' camera, row by row.
fn camera_rays() -> Vec<Ray> {
    let through = |pixel: u32| {
        let [x, y] = [(pixel % WIDTH, WIDTH), (pixel / WIDTH, HEIGHT)]
            .map(|(index, size)| (index as f32 + 0.5 - size as f32 / 2.0) / HEIGHT as f32);
        ray(vec3(0.0, 4.0, 6.5), vec3(x, -0.6 - 0.8 * y, -0.8 + 0.6 * y).normalize())
    };
    (0..WIDTH * HEIGHT).map(through).collect()
}

/// As many, from random places among the knots in random directions.
fn random_rays() -> Vec<Ray> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut point = || Vec3::from([(); 3].map(|()| 2.0 * random.f32() - 1.0));
    (0..WIDTH * HEIGHT).map(|_| ray(point() * vec3(5.0, 1.0, 5.0) + Vec3::Y, point().normalize())).collect()
}

fn scene(gpu: &Gpu) -> Structure {
    gpu.scene(&[gpu.mesh_geometry(&gpu.mesh(&MESH))])
}

fn cast<'a>(gpu: &'a Gpu, scene: &Structure, rays: &[Ray]) -> Workload<'a> {
    let (shader, distances) = (Shader::compute(source!("rays/cast.comp")), gpu.zeroed::<f32>(rays.len()));
    let inputs = [scene.binding(), gpu.buffer(rays).storage()];
    compute::kernel(gpu, &shader, distances, &inputs, [0], [rays.len() as u32 / 64, 1])
}

pub fn coherent<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    cast(gpu, &scene(gpu), &camera_rays())
}

pub fn incoherent<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    cast(gpu, &scene(gpu), &random_rays())
}

/// Its output is what some rays then hit.
pub fn build<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let geometries = [gpu.mesh_geometry(&gpu.mesh(&MESH))];
    let bottom = gpu.structure_for(&geometries);
    let output = move || {
        let scene = gpu.structure(&[gpu.instances(&[bottom.instance(Mat4::IDENTITY)])]);
        let mut rays = cast(gpu, &scene, &random_rays()[..4096]);
        (rays.run)();
        (rays.output)()
    };
    let run = move || clock::time(|| gpu.run(|cmd| cmd.build(&bottom, &geometries, None)));
    Workload { run: Box::new(run), output: Box::new(output) }
}

fn path_resources(gpu: &Gpu) -> (Image, Resources) {
    let picture = gpu.image(ImageInfo::new(COLOR, WIDTH, HEIGHT));
    let [vertices, indices] = [gpu.buffer(&MESH.vertices), gpu.buffer(&MESH.indices)].map(|it| it.storage());
    (picture, gpu.resources(&[scene(gpu).binding(), picture.storage(), vertices, indices]))
}

pub fn path_query<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (picture, resources) = path_resources(gpu);
    let shader = Shader::compute(source!("rays/scene.glsl", "rays/path.glsl", "rays/path.comp"));
    let pipeline = gpu.compute(&shader, &resources);
    Workload::frame(gpu, picture, move |cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(WIDTH / 8, HEIGHT / 8, 1);
    })
}

pub fn path_pipeline<'a>(gpu: &'a Gpu, _: &Contender) -> Workload<'a> {
    let (picture, resources) = path_resources(gpu);
    let [generator, miss, shadow, closest] = [
        (Stage::RAYGEN_KHR, source!("rays/scene.glsl", "rays/path.glsl", "rays/path.rgen")),
        (Stage::MISS_KHR, source!("rays/scene.glsl", "rays/path.rmiss")),
        (Stage::MISS_KHR, source!("rays/shadow.rmiss")),
        (Stage::CLOSEST_HIT_KHR, source!("rays/scene.glsl", "rays/path.rchit")),
    ]
    .map(|(stage, source)| Shader::glsl(stage, source));
    let (pipeline, tables) =
        gpu.ray_pipeline(&[&[&generator], &[&miss], &[&shadow], &[&closest]], &resources);
    Workload::frame(gpu, picture, move |cmd| {
        cmd.bind(&pipeline);
        cmd.trace(&tables, [WIDTH, HEIGHT, 1]);
    })
}

/// The plain rays beside Embree's calls for one ray, on as many threads.
pub fn beside_embree(contender: &Contender, rounds: u32) -> String {
    let gpu = contender.gpu();
    if !can_run(&gpu) {
        return "lacks ray tracing".into();
    }
    let embree = match Embree::new(&MESH) {
        Ok(embree) => embree,
        Err(error) => return format!("cannot load Embree, which is in the package libembree-dev: {error}"),
    };
    let scene = scene(&gpu);
    let compare = |(name, rays): (&str, Vec<Ray>)| {
        let (mut own, mut distances) = (cast(&gpu, &scene, &rays), vec![0.0; rays.len()]);
        let times = clock::fastest(rounds, 2, |rival| match rival {
            0 => (own.run)(),
            _ => clock::time(|| embree.cast(&rays, &mut distances)),
        });
        let Output::Numbers(found) = (own.output)() else { unreachable!("a kernel gives numbers") };
        let differing = found.iter().zip(&distances).filter(|(a, b)| (*a - *b).abs() > 1e-3).count();
        let [own, theirs] = [times[0], times[1]].map(clock::milliseconds);
        format!(
            "{name}: {own:.1} ms against {theirs:.1} ms, {:.2}x the time, {differing} rays differ",
            own / theirs
        )
    };
    [("coherent", camera_rays()), ("incoherent", random_rays())].map(compare).join("; ")
}
