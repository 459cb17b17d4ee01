//! What a scene is, and the list of them.

use std::path::PathBuf;
use std::time::Duration;

use scoria_client::{Commands, Driver, Error, Gpu, Image, Options, Pixels, Rgba8};

use crate::{clients, clock, compute, geometry, kernels, latency, layers, meshlets, rays};

pub struct Scene {
    pub name: &'static str,
    pub description: &'static str,
    /// Creates what the scene needs, untimed.
    pub prepare: for<'a> fn(&'a Gpu, &'a Contender) -> Workload<'a>,
}

macro_rules! scenes {
    ($($name:literal, $prepare:path, $description:literal;)*) => {
        &[$(Scene { name: $name, description: $description, prepare: $prepare }),*]
    };
}

pub const SCENES: &[Scene] = scenes! {
    "first-frame", latency::first_frame, "From loading the driver to a first small textured frame";
    "new-pipeline", latency::new_pipeline, "One new lit pipeline, from creation to pixels";
    "submits", latency::submits, "200 submit-and-wait rounds at 64x64";
    "blend", layers::blend, "12 blended, textured full-screen layers";
    "pbr", layers::pbr, "2 layers with 3 mipmapped samples and 4 physically based lights";
    "overdraw", layers::overdraw, "16 lit layers in mixed depth order";
    "mesh", geometry::mesh, "An indexed mesh of a million triangles";
    "meshlets", meshlets::meshlets, "The same mesh as meshlets, through a mesh shader";
    "msaa", geometry::msaa, "20,000 triangles, 4x multisampled and resolved";
    "draws", geometry::draws, "20,000 small draws with state changes";
    "upload", layers::upload, "Upload 2048x2048 and blit its mip chain";
    "mandelbrot", compute::mandelbrot, "Compute: Mandelbrot, 1024x1024, 200 steps";
    "matmul", compute::matrix_product, "Compute: 512x512 matrix product in shared-memory tiles";
    "saxpy", compute::saxpy, "Compute: a*x + y over 8 million floats";
    "deferred", geometry::deferred, "Deferred shading of 200,000 triangles with a 2048x2048 shadow map";
    "compressed", layers::compressed, "3 blended layers of mipmapped BC1, BC3 and BC7 textures";
};

pub const CLIENT_SCENES: &[Scene] = scenes! {
    "glmark2", clients::glmark2, "A frame of each of 7 glmark2 scenes through Zink, at 800x600";
    "pygfx", clients::pygfx, "A pygfx frame of lit meshes, shadows, lines, points and text, at 1280x720";
};

/// These single out one pattern each, so they have a table of their own and stay out of the scenes' summary.
pub const KERNELS: &[Scene] = scenes! {
    "float16", kernels::float16, "Kernel: 512x512 matrix product in half floats";
    "shuffle", kernels::shuffle, "Kernel: a filter made of shuffles with a varying index";
    "pointers", kernels::pointers, "Kernel: 64-bit hashes of 4 million words, read through computed addresses";
    "double-fma", kernels::double_fma, "Kernel: 65,536 power series of 256 terms, by fma on doubles";
    "atomics", kernels::atomics, "Kernel: a million invocations' atomics on the same three words";
};

pub const RAY_SCENES: &[Scene] = scenes! {
    "ray-build", rays::build, "Rays: build a structure of a million triangles";
    "coherent", rays::coherent, "Rays: the closest hits of 640x360 camera rays in it";
    "incoherent", rays::incoherent, "Rays: those of as many random rays";
    "path-query", rays::path_query, "Rays: paths of 4 bounces with shadows at 640x360, by ray queries";
    "path-pipeline", rays::path_pipeline, "Rays: the same paths by a ray tracing pipeline";
};

/// The time of a driver that cannot run a scene.
pub const FAILED: Duration = Duration::MAX;

/// One driver under measurement.
#[derive(Clone)]
pub struct Contender {
    pub name: String,
    pub library: PathBuf,
    driver: Driver,
}

impl Contender {
    pub fn open(library: PathBuf) -> Result<Self, Error> {
        let driver = Driver::from_library(&library)?;
        let device = application_gpu(&driver)?.name();
        Ok(Self { name: device.split(' ').next().unwrap_or_default().into(), library, driver })
    }

    pub fn gpu(&self) -> Gpu {
        application_gpu(&self.driver).expect("the driver made a device before")
    }
}

/// A device without robust access, which few applications ask for.
pub fn application_gpu(driver: &Driver) -> Result<Gpu, Error> {
    Gpu::with_options(driver, Options { robustness: false, ..Options::default() })
}

pub enum Output {
    Picture(Pixels<Rgba8>),
    Numbers(Vec<f32>),
}

/// A prepared scene.
pub struct Workload<'a> {
    /// Runs it once and returns the time that counts.
    pub run: Box<dyn FnMut() -> Duration + 'a>,
    /// The result of the last run.
    pub output: Box<dyn Fn() -> Output + 'a>,
}

impl<'a> Workload<'a> {
    /// Records, submits and awaits `frame`, which leaves its picture in `image`.
    pub fn frame(gpu: &'a Gpu, image: Image, frame: impl Fn(&Commands) + 'a) -> Self {
        Self::picture(gpu, image, move || clock::time(|| gpu.run(&frame)))
    }

    pub fn picture(gpu: &'a Gpu, image: Image, run: impl FnMut() -> Duration + 'a) -> Self {
        Self { run: Box::new(run), output: Box::new(move || Output::Picture(gpu.pixels(&image))) }
    }
}
