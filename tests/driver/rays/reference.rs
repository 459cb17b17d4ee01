//! Random scenes, and what their rays must hit, by testing every triangle in double precision.

use glam::{DVec3, Vec3};

use super::{Hit, Ray};
use crate::harness::*;

pub type Triangle = [[f32; 3]; 3];

fn point(random: &mut fastrand::Rng) -> Vec3 {
    Vec3::from([(); 3].map(|()| 2.0 * random.f32() - 1.0))
}

/// Triangles of about `size` in the cube from -1 to 1.
pub fn soup(count: usize, size: f32, seed: u64) -> Vec<Triangle> {
    let mut random = fastrand::Rng::with_seed(seed);
    let triangle = |_| {
        let center = point(&mut random);
        [(); 3].map(|()| (center + size * point(&mut random)).into())
    };
    (0..count).map(triangle).collect()
}

pub fn random_rays(count: usize) -> Vec<Ray> {
    let mut random = fastrand::Rng::with_seed(77);
    (0..count).map(|_| Ray::new(point(&mut random), point(&mut random))).collect()
}

/// The distance and the two weights, by Cramer's rule.
fn intersect(ray: &Ray, triangle: &Triangle) -> Option<[f64; 3]> {
    let wide = |point: [f32; 3]| DVec3::from(point.map(f64::from));
    let (a, direction) = (wide(triangle[0]), wide(ray.direction));
    let (first, second, offset) = (wide(triangle[1]) - a, wide(triangle[2]) - a, wide(ray.origin) - a);
    let (across, up) = (direction.cross(second), offset.cross(first));
    let [t, u, v] = [second.dot(up), offset.dot(across), direction.dot(up)].map(|x| x / first.dot(across));
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > ray.t_min.into() && t < ray.t_max.into())
        .then_some([t, u, v])
}

/// `index_of` gives a hit's place among `triangles`. At least a tenth of the rays must hit one.
#[track_caller]
pub fn assert_closest(triangles: &[Triangle], rays: &[Ray], hits: &[Hit], index_of: impl Fn(&Hit) -> u32) {
    for (ray, hit) in rays.iter().zip(hits) {
        let all =
            (0..).zip(triangles).filter_map(|(index, triangle)| Some((index, intersect(ray, triangle)?)));
        let Some((index, expected)) = all.min_by(|a, b| a.1[0].total_cmp(&b.1[0])) else {
            assert_eq!(hit.kind, 0, "{ray:?} has {hit:?}");
            continue;
        };
        let found = [hit.t, hit.weights[0], hit.weights[1]];
        let is_near =
            found.iter().zip(expected).all(|(&found, expected)| (f64::from(found) - expected).abs() < 2e-3);
        assert!(
            hit.kind == 1 && index_of(hit) == index && is_near,
            "{ray:?} has {hit:?}, not {index} at {expected:?}"
        );
    }
    assert!(hits.iter().filter(|hit| hit.kind != 0).count() * 10 >= rays.len());
}
