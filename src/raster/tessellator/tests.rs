use std::collections::BTreeSet;

use super::*;

const SPACINGS: [Spacing; 3] = [Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd];

type Point = [i64; 2];
const UNIT: i64 = ONE as i64;

fn mode(domain: Domain, spacing: Spacing) -> Mode {
    Mode { domain, spacing, clockwise: false, points: false }
}

/// The vertices of every primitive, in fixed point.
fn primitives(mode: Mode, levels: Levels) -> Vec<Vec<Point>> {
    let mut mesh = Mesh::default();
    tessellate(mode, &levels, &mut mesh);
    let point = |&index: &u32| {
        mesh.coordinates[index as usize].map(|x| {
            assert!((0.0..=1.0).contains(&x) && 1.0 - (1.0 - x) == x, "{x} from {levels:?}");
            (x * ONE as f32) as i64
        })
    };
    mesh.indices.chunks(mode.kind().vertex_count()).map(|it| it.iter().map(point).collect()).collect()
}

fn points(mode: Mode, levels: Levels) -> Vec<Point> {
    primitives(Mode { points: true, ..mode }, levels).concat()
}

/// Every surface mode, with levels that favour the values at which a rule changes.
fn random_patches() -> impl Iterator<Item = (Mode, Levels)> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..300).map(move |index| {
        let mut level = |_| match random.u32(0..8) {
            0 | 1 => 1.0,
            2 => random.u32(1..6) as f32,
            3 => (random.u32(1..6) as f32).next_up(),
            4 => 0.1 + random.f32() * 70.0,
            _ => 0.1 + random.f32() * 8.0,
        };
        let levels = Levels { outer: [0; 4].map(&mut level), inner: [0; 2].map(&mut level) };
        (mode([Domain::Triangles, Domain::Quads][index % 2], SPACINGS[index % 3]), levels)
    })
}

/// Those whose inner vertices do not fall on their corners, as they do with odd spacing and inner levels of 1.
fn patches_with_distinct_vertices() -> impl Iterator<Item = (Mode, Levels)> {
    random_patches().filter(|(mode, levels)| mode.spacing != Spacing::FractionalOdd || levels.inner[0] > 1.0)
}

/// The position along outer edge `edge` of a point that lies on it.
fn on_edge(domain: Domain, edge: usize, [u, v]: Point) -> Option<i64> {
    let (distance, along) = match domain {
        Domain::Triangles => *[(u, v), (v, u), (UNIT - u - v, u)].get(edge)?,
        _ => [(u, v), (v, u), (UNIT - u, v), (UNIT - v, u)][edge],
    };
    (distance == 0).then_some(along)
}

#[test]
fn triangles_tile_the_domain_in_the_asked_winding() {
    for (mode, levels) in patches_with_distinct_vertices() {
        for (clockwise, sign) in [(false, 1), (true, -1)] {
            let mut total = 0;
            let mut edges = BTreeSet::new();
            for triangle in primitives(Mode { clockwise, ..mode }, levels) {
                let [a, b, c] = triangle[..] else { panic!("not a triangle") };
                let area = sign * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]));
                assert!(area > 0, "{triangle:?} of {mode:?} {levels:?}");
                assert!([(a, b), (b, c), (c, a)].into_iter().all(|edge| edges.insert(edge)));
                total += area;
            }
            assert_eq!(total, UNIT * UNIT * if mode.domain == Domain::Quads { 2 } else { 1 });
            for &(a, b) in edges.iter().filter(|&&(a, b)| !edges.contains(&(b, a))) {
                let is_outer =
                    |edge| on_edge(mode.domain, edge, a).and(on_edge(mode.domain, edge, b)).is_some();
                assert!((0..4).any(is_outer), "a crack in {mode:?} {levels:?}");
            }
        }
    }
}

#[test]
fn an_outer_edge_is_symmetric_and_depends_only_on_its_level() {
    for (patch, levels) in random_patches() {
        let vertices = points(patch, levels);
        for edge in 0..if patch.domain == Domain::Quads { 4 } else { 3 } {
            let line = Levels { outer: [1.0, levels.outer[edge], 0.0, 0.0], inner: [0.0; 2] };
            let line = points(mode(Domain::Isolines, patch.spacing), line);
            let found: BTreeSet<i64> =
                vertices.iter().filter_map(|&it| on_edge(patch.domain, edge, it)).collect();
            assert_eq!(found, line.iter().map(|point| point[0]).collect());
            assert_eq!(found, line.iter().map(|point| UNIT - point[0]).collect());
        }
    }
}

#[test]
fn interior_triangles_ignore_outer_levels() {
    for (mode, levels) in random_patches() {
        let interior = |levels| {
            let is_inside = |&point: &Point| (0..4).all(|edge| on_edge(mode.domain, edge, point).is_none());
            primitives(mode, levels).into_iter().filter(|it| it.iter().all(is_inside)).collect::<Vec<_>>()
        };
        assert_eq!(interior(levels), interior(Levels { outer: [1.0; 4], ..levels }));
    }
}

#[test]
fn an_even_quad_mesh_is_its_own_mirror_image() {
    let triangles =
        primitives(mode(Domain::Quads, Spacing::Equal), Levels { outer: [6.0; 4], inner: [6.0, 8.0] });
    let as_sets = |map: fn(Point) -> Point| -> BTreeSet<BTreeSet<Point>> {
        triangles.iter().map(|triangle| triangle.iter().copied().map(map).collect()).collect()
    };
    assert_eq!(as_sets(|point| point), as_sets(|[u, v]| [UNIT - u, v]));
    assert_eq!(as_sets(|point| point), as_sets(|[u, v]| [u, UNIT - v]));
}

#[test]
fn point_mode_gives_each_vertex_once() {
    for (mode, levels) in patches_with_distinct_vertices() {
        let mut vertices = points(mode, levels);
        vertices.sort_unstable();
        assert_eq!(vertices, Vec::from_iter(BTreeSet::from_iter(primitives(mode, levels).concat())));
    }
}

#[test]
fn spacing_gives_the_specified_segment_lengths() {
    for (spacing, level, expected) in [
        (Spacing::Equal, 3.2, &[0.25; 4][..]),
        (Spacing::Equal, 0.5, &[1.0]),
        (Spacing::Equal, f32::INFINITY, &[1.0 / 64.0; 64]),
        (Spacing::FractionalEven, 1.0, &[0.5; 2]),
        (Spacing::FractionalEven, 2.5, &[0.4375, 0.0625, 0.0625, 0.4375]),
        (
            Spacing::FractionalEven,
            5.0,
            &[5.0 / 24.0, 1.0 / 12.0, 5.0 / 24.0, 5.0 / 24.0, 1.0 / 12.0, 5.0 / 24.0],
        ),
        (Spacing::FractionalOdd, 4.0, &[4.0 / 15.0, 0.1, 4.0 / 15.0, 0.1, 4.0 / 15.0]),
        (Spacing::FractionalOdd, 64.0, &[1.0 / 63.0; 63]),
    ] {
        let lines = primitives(
            mode(Domain::Isolines, spacing),
            Levels { outer: [1.0, level, 0.0, 0.0], inner: [0.0; 2] },
        );
        assert_eq!(lines.len(), expected.len());
        for (line, length) in lines.iter().zip(expected) {
            assert!(
                ((line[1][0] - line[0][0]) as f64 / UNIT as f64 - length).abs() < 1e-6,
                "{spacing:?} {level}"
            );
        }
    }
}

#[test]
fn levels_give_the_specified_primitive_counts() {
    for (domain, outer, inner, count) in [
        (Domain::Triangles, [1.0, 1.0, 1.0, -1.0], [f32::NAN, 9.0], 1),
        (Domain::Triangles, [1.0, 1.0, 1.0, -1.0], [f32::from_bits(0x7f80_0001), 9.0], 1),
        (Domain::Triangles, [2.0, 1.0, 1.0, 0.0], [1.0, 1.0], 4),
        (Domain::Triangles, [5.0; 4], [5.0, 0.0], 37),
        (Domain::Triangles, [1.0, 1.0, 0.0, 1.0], [3.0; 2], 0),
        (Domain::Quads, [1.0; 4], [-3.0, 1.0], 2),
        (Domain::Quads, [4.0, 7.0, 4.0, 7.0], [7.0, 4.0], 56),
        (Domain::Quads, [1.0, 1.0, 1.0, f32::NAN], [3.0; 2], 0),
        (Domain::Isolines, [3.0, 5.0, 0.0, 0.0], [0.0; 2], 15),
        (Domain::Isolines, [3.0, -0.0, 1.0, 1.0], [1.0; 2], 0),
    ] {
        assert_eq!(
            primitives(mode(domain, Spacing::Equal), Levels { outer, inner }).len(),
            count,
            "{outer:?}"
        );
    }
}

#[test]
fn inner_vertices_lie_where_the_levels_put_them() {
    let has = |domain, inner, [u, v]: [f64; 2]| {
        let is_near = |fixed: i64, x: f64| (fixed as f64 / UNIT as f64 - x).abs() < 1e-6;
        let vertices = points(mode(domain, Spacing::Equal), Levels { outer: [1.0; 4], inner });
        vertices.iter().any(|point| is_near(point[0], u) && is_near(point[1], v))
    };
    assert!(has(Domain::Quads, [4.0, 2.0], [0.25, 0.5]));
    assert!(has(Domain::Triangles, [4.0, 0.0], [1.0 / 3.0, 1.0 / 3.0]));
    assert!(has(Domain::Triangles, [4.0, 0.0], [1.0 / 6.0, 2.0 / 3.0]));
    assert!(has(Domain::Triangles, [4.0, 0.0], [5.0 / 12.0, 1.0 / 6.0]));
}
