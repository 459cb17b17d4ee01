//! Embree 3 or 4, loaded when the study needs it.

use std::ffi::{c_char, c_void};
use std::ptr::null;
use std::sync::Mutex;

use libloading::Library;
use scoria_client::{Error, Mesh, Vertex};

use crate::rays::Ray;

type Handle = *const c_void;

const NO_HIT: u32 = u32::MAX;
const RAYS_PER_TASK: usize = 1024;

/// An `RTCRayHit`.
#[repr(C, align(16))]
struct RayHit {
    origin: [f32; 3],
    t_near: f32,
    direction: [f32; 3],
    time: f32,
    t_far: f32,
    mask_id_and_flags: [u32; 3],
    hit: [u32; 12],
}

/// An `RTCIntersectContext`, which only Embree 3 takes.
#[repr(C)]
struct Context {
    flags: u32,
    filter: Handle,
    instance: u32,
}

pub struct Embree {
    /// Embree 3 takes a context and then the ray, and Embree 4 the ray and then options.
    intersect: unsafe extern "C" fn(Handle, Handle, Handle),
    takes_context: bool,
    scene: Handle,
}

// SAFETY: any number of threads may trace a committed scene.
unsafe impl Sync for Embree {}

impl Embree {
    /// The library and its scene stay until the process ends, as Embree's threads do.
    pub fn new(mesh: &'static Mesh) -> Result<Self, Error> {
        const TRIANGLES: u32 = 0;
        const INDICES: [u32; 2] = [0, 0x5003];
        const VERTICES: [u32; 2] = [1, 0x9003];
        type Share = unsafe extern "C" fn(Handle, u32, u32, u32, Handle, usize, usize, usize);
        // SAFETY: the signatures and constants are those of both versions' headers. The mesh outlives the scene, and
        // each position is followed by a normal, which gives the padding that Embree reads.
        unsafe {
            let newer = Library::new("libembree4.so.4");
            let takes_context = newer.is_err();
            let library = &*Box::leak(Box::new(newer.or_else(|_| Library::new("libembree3.so.3"))?));
            let device =
                library.get::<unsafe extern "C" fn(*const c_char) -> Handle>("rtcNewDevice")?(null());
            let scene = library.get::<unsafe extern "C" fn(Handle) -> Handle>("rtcNewScene")?(device);
            let geometry = library.get::<unsafe extern "C" fn(Handle, u32) -> Handle>("rtcNewGeometry")?(
                device, TRIANGLES,
            );
            let share = library.get::<Share>("rtcSetSharedGeometryBuffer")?;
            let (vertices, indices) = (&mesh.vertices, &mesh.indices);
            share(
                geometry,
                VERTICES[0],
                0,
                VERTICES[1],
                vertices.as_ptr().cast(),
                0,
                size_of::<Vertex>(),
                vertices.len(),
            );
            share(geometry, INDICES[0], 0, INDICES[1], indices.as_ptr().cast(), 0, 12, indices.len() / 3);
            library.get::<unsafe extern "C" fn(Handle)>("rtcCommitGeometry")?(geometry);
            library.get::<unsafe extern "C" fn(Handle, Handle) -> u32>("rtcAttachGeometry")?(scene, geometry);
            library.get::<unsafe extern "C" fn(Handle)>("rtcCommitScene")?(scene);
            Ok(Self { intersect: *library.get("rtcIntersect1")?, takes_context, scene })
        }
    }

    /// On every core.
    pub fn cast(&self, rays: &[Ray], distances: &mut [f32]) {
        let tasks = Mutex::new(rays.chunks(RAYS_PER_TASK).zip(distances.chunks_mut(RAYS_PER_TASK)));
        let next = || tasks.lock().expect("no task panics").next();
        std::thread::scope(|scope| {
            for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
                scope.spawn(|| {
                    while let Some((rays, distances)) = next() {
                        rays.iter().zip(distances).for_each(|(ray, distance)| *distance = self.distance(ray));
                    }
                });
            }
        });
    }

    fn distance(&self, &[x, y, z, t_near, dx, dy, dz, t_far]: &Ray) -> f32 {
        let (origin, direction, mask_id_and_flags) = ([x, y, z], [dx, dy, dz], [u32::MAX, 0, 0]);
        let mut ray =
            RayHit { origin, t_near, direction, time: 0.0, t_far, mask_id_and_flags, hit: [NO_HIT; 12] };
        let mut context = Context { flags: 0, filter: null(), instance: NO_HIT };
        let (ray_address, context) =
            ((&raw mut ray).cast_const().cast(), (&raw mut context).cast_const().cast());
        let [first, second] = if self.takes_context { [context, ray_address] } else { [ray_address, null()] };
        // SAFETY: these are the arguments of the version that was loaded.
        unsafe { (self.intersect)(self.scene, first, second) };
        ray.t_far
    }
}
