//! Walks a top-level structure and its instances, nearest child first, and stops where a shader must decide.
//!
//! Every index is checked as it is used, and a walk visits no more nodes than its structure has. So it ends, and stays
//! in bounds, whatever the structure and the [`Traversal`] itself hold.

use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk::GeometryInstanceFlagsKHR as InstanceFlags;
use bytemuck::{Pod, Zeroable};
use fearless_simd::Simd;

use super::intersect::{Line, Probe, Shear};
use super::layout::{Child, Entrance, Kind, MAX_DEPTH, Name, OPAQUE, Tree, WIDTH, triangle_name};
use super::{Addresses, Bytes};
use crate::shader::ir::ray::{BACK_FACE, FRONT_FACE, HitType};
use crate::simd::{self, set_bits};

/// Each node on the path, in either level, leaves all its children but one.
const STACK: usize = 2 * MAX_DEPTH * (WIDTH - 1) + WIDTH;
/// The leaves of a structure with more nodes are seldom in the nearer caches.
const CACHED_NODES: usize = 512;

/// The most cache lines that a leaf of triangles spans.
const LEAF_LINES: usize = 7;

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
        let (Space { tree, probe }, range) = (space, [self.ray.t_min, self.ray.t_max]);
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

    /// Sets the cursor's `inside`, unless the ray cannot hit anything in the current instance.
    #[inline(always)]
    fn enter_instance<S: Simd>(&self, simd: S, cursor: &mut Cursor, addresses: Addresses) -> bool {
        let (ray, entrance) = (&self.ray, cursor.top.tree.instance(self.instance).read::<Entrance>(0));
        if entrance.custom_index_and_mask >> 24 & ray.cull_mask == 0 {
            return false;
        }
        let Some(tree) = Tree::open(addresses.bytes(entrance.structure)) else { return false };
        let is_skipped = match tree.kind {
            Kind::Triangles => ray.flags & flags::SKIP_TRIANGLES != 0,
            Kind::Boxes => ray.flags & flags::SKIP_BOXES != 0,
            Kind::Instances => true,
        };
        let line = Line::transformed(simd, entrance.columns(), ray.origin, ray.direction);
        if is_skipped || !line.is_finite() {
            return false;
        }
        cursor.inside.write(Inside {
            space: Space { tree, probe: line.probe(simd) },
            shear: line.shear(),
            record_offset_and_flags: entrance.record_offset_and_flags,
        });
        true
    }

    /// Runs until a shader must decide, the ray ends, or a leaf has to come from memory.
    ///
    /// # Safety
    ///
    /// `cursor` must come from [`Self::resume`], since when nothing but this function may have set an `instance_floor`.
    #[inline(always)]
    pub(super) unsafe fn advance<S: Simd>(
        &mut self,
        simd: S,
        cursor: &mut Cursor,
        addresses: Addresses,
        stop: Stop,
    ) -> Pause {
        loop {
            if self.instance_floor == 0 {
                let Some(leaf) = self.next_leaf(simd, &cursor.top, 0, 0).filter(|_| !is_raised(stop)) else {
                    return Pause::Ended;
                };
                self.instance = leaf.first() as u32;
                if !self.enter_instance(simd, cursor, addresses) {
                    continue;
                }
                // The leaf took an entry's place, so there is room.
                self.stack[self.depth as usize] = Child::ROOT.0.into();
                self.depth += 1;
                (self.instance_floor, self.budgets[1]) = (self.depth, u32::MAX);
            }
            // SAFETY: there is a floor only once this or `resume` has entered an instance.
            let inside = unsafe { cursor.inside.assume_init_ref() };
            if self.untested != 0
                && let Some(pause) = self.test_leaf(simd, inside)
            {
                return pause;
            }
            let Some(leaf) = self.next_leaf(simd, &inside.space, 1, self.instance_floor as usize - 1) else {
                self.instance_floor = 0;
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
            if crossings.distances[slot] >= self.ray.t_max || culls {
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

    /// Finds the structures again, since a traversal holds no host address. `top` is that of the ray's `structure`.
    /// Gives whether the ray goes on, and so has a cursor.
    #[inline(always)]
    pub(super) fn resume<S: Simd>(
        &self,
        simd: S,
        top: &Tree,
        cursor: &mut MaybeUninit<Cursor>,
        addresses: Addresses,
    ) -> bool {
        let line = Line::new(simd, self.ray.origin, self.ray.direction);
        if !(line.is_finite() && self.ray.t_min <= self.ray.t_max) {
            return false;
        }
        let cursor = Cursor::start(cursor, Space { tree: *top, probe: line.probe(simd) });
        self.instance_floor == 0 || self.enter_instance(simd, cursor, addresses)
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
            (0..LEAF_LINES).for_each(|line| simd::prefetch(bytes.start().wrapping_add(last.min(64 * line))));
        }
    }
}

/// The part of a ray's state that holds host addresses, and so lasts only while the driver has the ray.
pub(super) struct Cursor {
    top: Space,
    /// Set while the traversal has an `instance_floor`.
    inside: MaybeUninit<Inside>,
}

impl Cursor {
    /// In place, as moving a cursor costs as much as a short ray.
    #[inline(always)]
    fn start(place: &mut MaybeUninit<Self>, top: Space) -> &mut Self {
        // SAFETY: the other field may be uninitialised.
        unsafe {
            (&raw mut (*place.as_mut_ptr()).top).write(top);
            place.assume_init_mut()
        }
    }
}

pub(super) enum Pause {
    Candidate,
    Ended,
    Fetching,
}

/// The flag that generated code polls, if it polls one.
pub(super) type Stop<'a> = Option<&'a AtomicBool>;

#[inline(always)]
fn is_raised(stop: Stop) -> bool {
    stop.is_some_and(|flag| flag.load(Ordering::Relaxed))
}
