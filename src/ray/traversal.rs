//! Walks a top-level structure and its instances, nearest child first, and stops where a shader must decide.
//!
//! Every index is checked as it is used, and a walk visits no more nodes than its structure has. So it ends, and stays
//! in bounds, whatever the structure and the [`Traversal`] itself hold.

use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk::GeometryInstanceFlagsKHR as InstanceFlags;
use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, dispatch};
use smallvec::SmallVec;

use super::intersect::{Probe, Shear};
use super::layout::{
    Child, Entrance, Kind, MAX_DEPTH, Name, OPAQUE, Tree, WIDTH, transform_point, transform_vector,
    triangle_name,
};
use super::{Addresses, Bytes};
use crate::shader::ir::ray::{BACK_FACE, FRONT_FACE, HitType};
use crate::simd::{self, set_bits};

pub const MAX_LANES: usize = 32;
/// Each node on the path, in either level, leaves all its children but one.
const STACK: usize = 2 * MAX_DEPTH * (WIDTH - 1) + WIDTH;
/// The leaves of a structure with more nodes are seldom in the nearer caches.
const CACHED_NODES: usize = 512;

/// SPIR-V's ray flags.
pub mod flags {
    use spirv::RayFlags;

    pub const OPAQUE: u32 = RayFlags::OPAQUE_KHR.bits();
    pub const NO_OPAQUE: u32 = RayFlags::NO_OPAQUE_KHR.bits();
    pub const FIRST_HIT: u32 = RayFlags::TERMINATE_ON_FIRST_HIT_KHR.bits();
    pub const SKIP_CLOSEST_HIT: u32 = RayFlags::SKIP_CLOSEST_HIT_SHADER_KHR.bits();
    pub const CULL_BACK: u32 = RayFlags::CULL_BACK_FACING_TRIANGLES_KHR.bits();
    pub const CULL_FRONT: u32 = RayFlags::CULL_FRONT_FACING_TRIANGLES_KHR.bits();
    pub const CULL_OPAQUE: u32 = RayFlags::CULL_OPAQUE_KHR.bits();
    pub const CULL_NO_OPAQUE: u32 = RayFlags::CULL_NO_OPAQUE_KHR.bits();
    pub const SKIP_TRIANGLES: u32 = RayFlags::SKIP_TRIANGLES_KHR.bits();
    pub const SKIP_BOXES: u32 = RayFlags::SKIP_AAB_BS_KHR.bits();
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Ray {
    /// A device address.
    pub structure: u64,
    pub flags: u32,
    pub cull_mask: u32,
    pub origin: [f32; 3],
    pub t_min: f32,
    pub direction: [f32; 3],
    /// Shrinks to each hit that is committed.
    pub t_max: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Hit {
    /// A [`HitType`].
    pub(super) hit_type: u32,
    pub(super) t: f32,
    pub weights: [f32; 2],
    /// A triangle's face, or what an intersection shader reported.
    pub(super) kind: u32,
    pub(super) primitive: u32,
    pub geometry: u32,
    pub(super) is_opaque: u32,
    /// The instance's part of the index of the hit group.
    pub record_offset: u32,
    /// Its place in the top-level structure.
    pub(super) instance: u32,
    pub(super) leaf: Child,
    pub(super) slot: u32,
}

impl Hit {
    pub fn exists(&self) -> bool {
        self.hit_type != HitType::None as u32
    }

    pub fn is_triangle(&self) -> bool {
        self.hit_type == HitType::Triangle as u32
    }

    pub fn is_opaque(&self) -> bool {
        self.is_opaque != 0
    }
}

/// One ray's progress. Any bytes are a valid one.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Traversal {
    pub ray: Ray,
    pub candidate: Hit,
    pub committed: Hit,
    /// The number of entries in `stack`.
    depth: u32,
    /// Within an instance, one more than the number of entries that belong to the top level. Otherwise 0.
    instance_floor: u32,
    instance: u32,
    /// How many more nodes the top and the bottom level may visit.
    budgets: [u32; 2],
    /// The leaf to test next, and a bit for each of its primitives that has not had its turn.
    leaf: Child,
    untested: u64,
    /// The distance to a child in the high half, and the child in the low half.
    stack: [u64; STACK],
}

impl Traversal {
    #[inline(always)]
    pub(super) fn start(&mut self, ray: Ray) {
        self.ray = ray;
        self.candidate.hit_type = HitType::None as u32;
        self.committed = Hit { t: ray.t_max, ..Hit::zeroed() };
        (self.depth, self.instance_floor, self.untested, self.budgets) = (1, 0, 0, [u32::MAX; 2]);
        self.stack[0] = Child::ROOT.0.into();
    }

    /// Makes the candidate the closest hit. Gives whether that ends the traversal.
    #[inline(always)]
    pub fn commit(&mut self) -> bool {
        (self.committed, self.ray.t_max) = (self.candidate, self.candidate.t);
        let is_last = self.ray.flags & flags::FIRST_HIT != 0;
        if is_last {
            self.terminate();
        }
        is_last
    }

    /// Places the candidate, which is a box, at a shader's distance. Gives whether the ray reaches that.
    pub fn propose(&mut self, t: f32, kind: u32) -> bool {
        (self.candidate.t, self.candidate.kind) = (t, kind);
        (self.ray.t_min..=self.ray.t_max).contains(&t)
    }

    #[inline(always)]
    pub fn terminate(&mut self) {
        (self.depth, self.instance_floor, self.untested) = (0, 0, 0);
    }

    /// The nearest leaf that is left among the entries from `floor` on.
    #[inline(always)]
    fn next_leaf<S: Simd>(&mut self, simd: S, space: &Space, level: usize, floor: usize) -> Option<Child> {
        let (Space { tree, probe }, range) = (*space, [self.ray.t_min, self.ray.t_max]);
        let (mut depth, stack) = ((self.depth as usize).min(STACK), &mut self.stack);
        let mut budget = self.budgets[level].min(tree.node_count() as u32);
        let found = 'entries: loop {
            if depth <= floor {
                break None;
            }
            depth -= 1;
            if f32::from_bits((stack[depth] >> 32) as u32) > range[1] {
                continue;
            }
            let mut child = Child(stack[depth] as u32);
            while !child.is_leaf() {
                let Some(node) = tree.node_address(child).filter(|_| budget > 0 && depth + WIDTH <= STACK)
                else {
                    continue 'entries;
                };
                budget -= 1;
                // SAFETY: `node_address` gives only whole nodes.
                let (mask, distances, children) = unsafe { probe.enter(simd, node, range) };
                if mask == 0 {
                    continue 'entries;
                }
                let pushed;
                (child, pushed) = order(mask, &distances, &children, &mut stack[depth..depth + WIDTH]);
                depth += pushed;
            }
            break Some(child);
        };
        (self.depth, self.budgets[level]) = (depth as u32, budget);
        found
    }

    /// `None` if the ray cannot hit anything in the current instance.
    #[inline(always)]
    fn enter_instance<S: Simd>(&self, simd: S, top: &Tree, addresses: Addresses) -> Option<Inside> {
        let (ray, entrance) = (&self.ray, top.instance(self.instance).read::<Entrance>(0));
        if entrance.custom_index_and_mask >> 24 & ray.cull_mask == 0 {
            return None;
        }
        let tree = Tree::open(addresses.bytes(entrance.structure))?;
        let is_skipped = match tree.kind {
            Kind::Triangles => ray.flags & flags::SKIP_TRIANGLES != 0,
            Kind::Boxes => ray.flags & flags::SKIP_BOXES != 0,
            Kind::Instances => true,
        };
        if is_skipped {
            return None;
        }
        let matrix = &entrance.to_object;
        let probe =
            Probe::new(simd, transform_point(matrix, ray.origin), transform_vector(matrix, ray.direction))?;
        Some(Inside {
            space: Space { tree, probe },
            shear: probe.shear(),
            record_offset_and_flags: entrance.record_offset_and_flags,
        })
    }

    /// Runs until a shader must decide, the ray ends, or a leaf has to come from memory.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, cursor: &mut Cursor, addresses: Addresses, stop: Stop) -> Pause {
        loop {
            let Some(inside) = &cursor.inside else {
                let Some(leaf) = self.next_leaf(simd, &cursor.top, 0, 0).filter(|_| !is_raised(stop)) else {
                    return Pause::Ended;
                };
                self.instance = leaf.first() as u32;
                cursor.inside = self.enter_instance(simd, &cursor.top.tree, addresses);
                if cursor.inside.is_some() {
                    // The leaf took an entry's place, so there is room.
                    self.stack[self.depth as usize] = Child::ROOT.0.into();
                    self.depth += 1;
                    (self.instance_floor, self.budgets[1]) = (self.depth, u32::MAX);
                }
                continue;
            };
            if self.untested != 0
                && let Some(pause) = self.test_leaf(simd, inside)
            {
                return pause;
            }
            let Some(leaf) = self.next_leaf(simd, &inside.space, 1, self.instance_floor as usize - 1) else {
                (cursor.inside, self.instance_floor) = (None, 0);
                continue;
            };
            (self.leaf, self.untested) = (leaf, u64::MAX);
            if inside.space.tree.node_count() > CACHED_NODES {
                inside.prefetch(leaf);
                return Pause::Fetching;
            }
        }
    }

    #[inline(always)]
    fn test_leaf<S: Simd>(&mut self, simd: S, inside: &Inside) -> Option<Pause> {
        let (untested, tree) = (std::mem::take(&mut self.untested), &inside.space.tree);
        let (leaf, count) = (tree.leaf(self.leaf)?, self.leaf.count());
        if tree.kind == Kind::Boxes {
            self.candidate = Hit { t: self.ray.t_max, ..self.hit(inside, HitType::Box, leaf.read(0))? };
            return Some(Pause::Candidate);
        }
        let crossings = inside.shear.cross(simd, leaf, count, [self.ray.t_min, self.ray.t_max])?;
        for slot in set_bits(crossings.mask & untested) {
            let slot = slot % WIDTH;
            let is_front =
                (crossings.fronts >> slot & 1 != 0) != inside.has(InstanceFlags::TRIANGLE_FLIP_FACING);
            let culls = self.ray.flags & if is_front { flags::CULL_FRONT } else { flags::CULL_BACK } != 0
                && !inside.has(InstanceFlags::TRIANGLE_FACING_CULL_DISABLE);
            if crossings.distances[slot] >= self.ray.t_max || culls || !crossings.is_inside(slot) {
                continue;
            }
            let Some(hit) = self.hit(inside, HitType::Triangle, triangle_name(leaf, count, slot)) else {
                continue;
            };
            self.candidate = Hit {
                t: crossings.distances[slot],
                weights: [crossings.weights[0][slot], crossings.weights[1][slot]],
                kind: if is_front { FRONT_FACE } else { BACK_FACE },
                slot: slot as u32,
                ..hit
            };
            if !hit.is_opaque() {
                self.untested = crossings.mask & untested & (u64::MAX << (slot + 1));
                return Some(Pause::Candidate);
            }
            if self.commit() {
                return Some(Pause::Ended);
            }
        }
        None
    }

    /// What a hit in the current leaf knows of its primitive. `None` if it is culled by its opacity.
    #[inline(always)]
    fn hit(&self, inside: &Inside, hit_type: HitType, name: Name) -> Option<Hit> {
        let has = |flag| self.ray.flags & flag != 0;
        let by_instance = inside.has(InstanceFlags::FORCE_OPAQUE)
            || !inside.has(InstanceFlags::FORCE_NO_OPAQUE) && name.geometry & OPAQUE != 0;
        let is_opaque = has(flags::OPAQUE) || !has(flags::NO_OPAQUE) && by_instance;
        (!has(if is_opaque { flags::CULL_OPAQUE } else { flags::CULL_NO_OPAQUE })).then_some(Hit {
            hit_type: hit_type as u32,
            primitive: name.primitive,
            geometry: name.geometry & !OPAQUE,
            is_opaque: is_opaque.into(),
            record_offset: inside.record_offset_and_flags & 0xff_ffff,
            instance: self.instance,
            leaf: self.leaf,
            ..Hit::zeroed()
        })
    }

    /// Finds the structures again, since a traversal holds no host address. `None` if the ray has ended.
    #[inline(always)]
    fn resume<S: Simd>(&mut self, simd: S, addresses: Addresses) -> Option<Cursor> {
        let tree = self.top(addresses)?;
        let top = Space { tree, probe: Probe::new(simd, self.ray.origin, self.ray.direction)? };
        let inside =
            if self.instance_floor == 0 { None } else { Some(self.enter_instance(simd, &tree, addresses)?) };
        (self.ray.t_min <= self.ray.t_max).then_some(Cursor { top, inside })
    }

    #[inline(always)]
    fn top(&self, addresses: Addresses) -> Option<Tree> {
        Tree::open(addresses.bytes(self.ray.structure)).filter(|tree| tree.kind == Kind::Instances)
    }

    /// The bytes from a hit's instance on.
    #[inline(always)]
    pub(super) fn instance_of(&self, hit: &Hit, addresses: Addresses) -> Bytes {
        addresses.bytes(self.ray.structure).skip(Kind::Instances.offset_of(hit.instance as usize))
    }
}

/// Gives the nearest of the children in `mask`, and the number of others, which it puts in `stack` farthest first.
/// Distances are not negative, so they compare as integers, and the children themselves break ties.
#[inline(always)]
fn order(
    mut mask: u64,
    distances: &[f32; WIDTH],
    children: &[Child; WIDTH],
    stack: &mut [u64],
) -> (Child, usize) {
    let take = |mask: &mut u64| {
        let slot = mask.trailing_zeros() as usize % WIDTH;
        *mask &= *mask - 1;
        u64::from(distances[slot].to_bits()) << 32 | u64::from(children[slot].0)
    };
    let mut nearest = take(&mut mask);
    let mut pushed = 0;
    while mask != 0 && pushed < WIDTH {
        // An insertion sort whose branches depend only on the count.
        let mut entry = take(&mut mask);
        for other in &mut stack[..pushed] {
            (*other, entry) = (entry.max(*other), entry.min(*other));
        }
        (stack[pushed], nearest) = (entry.max(nearest), entry.min(nearest));
        pushed += 1;
    }
    (Child(nearest as u32), pushed)
}

/// A structure, and the ray in its space.
#[derive(Clone, Copy)]
struct Space {
    tree: Tree,
    probe: Probe,
}

/// The instance that a ray is in.
struct Inside {
    space: Space,
    shear: Shear,
    record_offset_and_flags: u32,
}

impl Inside {
    #[inline(always)]
    fn has(&self, flag: InstanceFlags) -> bool {
        self.record_offset_and_flags >> 24 & flag.as_raw() != 0
    }

    #[inline(always)]
    fn prefetch(&self, leaf: Child) {
        if let Some(bytes) = self.space.tree.leaf(leaf) {
            let last = leaf.count() * self.space.tree.kind.primitive_bytes() - 1;
            (0..7).for_each(|line| simd::prefetch(bytes.start().wrapping_add(last.min(64 * line))));
        }
    }
}

/// The part of a ray's state that lasts for one call of [`proceed`].
struct Cursor {
    top: Space,
    inside: Option<Inside>,
}

enum Pause {
    Candidate,
    Ended,
    Fetching,
}

/// The flag that generated code polls, if it polls one.
type Stop<'a> = Option<&'a AtomicBool>;

#[inline(always)]
fn is_raised(stop: Stop) -> bool {
    stop.is_some_and(|flag| flag.load(Ordering::Relaxed))
}

/// Takes the rays of `lanes` to their next candidates, and gives the lanes that have one. The others have ended.
///
/// The rays take turns, so that one computes while another's leaf is on its way. No result depends on that.
///
/// # Safety
///
/// `traversal_of` must give each of the lanes a traversal of its own, which nothing else uses meanwhile.
pub unsafe fn proceed(
    lanes: u32,
    traversal_of: impl Fn(usize) -> *mut Traversal,
    addresses: Addresses,
    stop: Stop,
) -> u32 {
    let mut rays = SmallVec::<[_; MAX_LANES]>::new();
    // SAFETY: the caller's contract.
    rays.extend(set_bits(lanes.into()).map(|lane| (lane, unsafe { &mut *traversal_of(lane) })));
    proceed_at_best_level(&mut rays, addresses, stop)
}

fn proceed_at_best_level(rays: &mut [(usize, &mut Traversal)], addresses: Addresses, stop: Stop) -> u32 {
    dispatch!(simd::level(), simd => take_turns(simd, rays, addresses, stop))
}

#[inline(always)]
fn take_turns<S: Simd>(
    simd: S,
    rays: &mut [(usize, &mut Traversal)],
    addresses: Addresses,
    stop: Stop,
) -> u32 {
    let mut cursors: [Option<Cursor>; MAX_LANES] = [const { None }; MAX_LANES];
    for ((_, traversal), cursor) in rays.iter_mut().zip(&mut cursors) {
        *cursor = traversal.resume(simd, addresses);
    }
    let (mut running, mut candidates) = ((1_u64 << rays.len()) - 1, 0);
    while running != 0 {
        for index in set_bits(running) {
            let (lane, traversal) = &mut rays[index];
            let pause = match &mut cursors[index] {
                Some(cursor) => traversal.advance(simd, cursor, addresses, stop),
                None => Pause::Ended,
            };
            match pause {
                Pause::Fetching => continue,
                Pause::Candidate => candidates |= 1 << *lane,
                Pause::Ended => traversal.terminate(),
            }
            running &= !(1 << index);
        }
    }
    candidates
}
