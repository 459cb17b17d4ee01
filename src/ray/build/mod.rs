//! Builds a structure from the top down. The threads share each split of the upper nodes, and then take a subtree each.

mod pool;
mod refit;
mod split;

pub use pool::{Pool, Serial};
pub use refit::refit;

use smallvec::{SmallVec, smallvec};

use super::layout::{Child, MAX_DEPTH, MAX_PRIMITIVES, Name, Node, Tree, WIDTH};
use super::{Bytes, Input};
use crate::config::heap;
use split::{CHUNK, Part, Reference};

/// The most references in a subtree that one thread builds.
const SUBTREE: usize = 4 * CHUNK;
/// From this depth on parts are halved, so that even the largest ends within [`MAX_DEPTH`].
const HALVING_DEPTH: usize = MAX_DEPTH - MAX_PRIMITIVES.ilog2().div_ceil(WIDTH.ilog2()) as usize;

/// A structure is left that every ray misses.
pub struct TooSmall;

pub fn build(input: &Input, target: Bytes, pool: &dyn Pool) -> Result<(), TooSmall> {
    let (kind, inputs) = (input.kind, input.count());
    Tree::erase(target);
    if inputs > MAX_PRIMITIVES || kind.offset_of(inputs) > target.len() {
        return Err(TooSmall);
    }
    // The builder's own data must be safe from the application, so it is not kept in the scratch buffer.
    heap::require(inputs * size_of::<Reference>() + 2 * kind.most_nodes(inputs) * size_of::<Node>());
    let mut references = references(input, pool);
    let primitives = references.len();

    let mut top = Builder { input, target, pool, nodes: Vec::new(), postponed: Some(Vec::new()) };
    top.add_node(Part::new(&mut references, 0), 0);
    let mut subtrees = pool::map(pool, top.postponed.take().unwrap_or_default(), |subtree| {
        let mut builder = Builder { input, target, pool: &Serial, nodes: Vec::new(), postponed: None };
        builder.add_node(subtree.part, subtree.depth);
        (subtree.parent, builder.nodes, 0)
    });

    let mut node_count = top.nodes.len();
    for ((parent, slot), nodes, first) in &mut subtrees {
        *first = node_count;
        top.nodes[*parent].children[*slot] = Child(node_count as u32);
        node_count += nodes.len();
    }
    debug_assert!(node_count <= kind.most_nodes(primitives));
    let tree = Tree::create(target, kind, node_count, primitives, inputs).ok_or(TooSmall)?;
    write_nodes(&tree, 0, &top.nodes);
    pool::map(pool, subtrees, |(_, nodes, first)| write_nodes(&tree, first, &nodes));
    Ok(())
}

/// Those of the active primitives, in order.
fn references(input: &Input, pool: &dyn Pool) -> Vec<Reference> {
    let mut references = bytemuck::zeroed_vec(input.count());
    let (mut rest, mut tasks) = (&mut references[..], Vec::new());
    for (geometry, count) in (0..).zip(input.counts()) {
        let own = rest.split_off_mut(..count as usize).expect("the count is the sum of these");
        tasks.extend(
            own.chunks_mut(CHUNK).zip((0..).step_by(CHUNK)).map(|(chunk, first)| (chunk, geometry, first)),
        );
    }
    let counts = pool::map(pool, tasks, |(chunk, geometry, first): (&mut [Reference], u32, u32)| {
        let mut active = 0;
        for primitive in first..first + chunk.len() as u32 {
            let name = Name { primitive, geometry };
            if let Some(bounds) = input.bounds(name) {
                chunk[active] = Reference::new(bounds, name);
                active += 1;
            }
        }
        (active, chunk.len())
    });
    let (mut start, mut end) = (0, 0);
    for (active, count) in counts {
        if start != end {
            references.copy_within(start..start + active, end);
        }
        (start, end) = (start + count, end + active);
    }
    references.truncate(end);
    references
}

/// `nodes` name each other by their places in it.
fn write_nodes(tree: &Tree, first: usize, nodes: &[Node]) {
    for (index, mut node) in nodes.iter().copied().enumerate() {
        node.children =
            node.children.map(|child| child.inner().map_or(child, |inner| Child((first + inner) as u32)));
        tree.set_node(first + index, node);
    }
}

struct Builder<'a, 'r> {
    input: &'a Input,
    target: Bytes,
    pool: &'a dyn Pool,
    nodes: Vec<Node>,
    /// `None` within a subtree.
    postponed: Option<Vec<Subtree<'r>>>,
}

struct Subtree<'r> {
    part: Part<'r>,
    depth: usize,
    /// A node and its slot.
    parent: (usize, usize),
}

impl<'r> Builder<'_, 'r> {
    fn add_node(&mut self, part: Part<'r>, depth: usize) -> Child {
        debug_assert!(depth < MAX_DEPTH);
        let (index, kind) = (self.nodes.len(), self.input.kind);
        self.nodes.push(Node::EMPTY);
        for (slot, part) in self.children(part, depth).into_iter().enumerate() {
            self.nodes[index].set_bounds(slot, part.bounds);
            let count = part.references.len();
            if count <= kind.leaf_size() {
                let leaf = self.target.skip(kind.offset_of(part.first));
                self.input.write_leaf(leaf, part.references.iter().map(Reference::name));
                self.nodes[index].children[slot] = Child::leaf(part.first, count);
            } else if let Some(postponed) = self.postponed.as_mut().filter(|_| count <= SUBTREE) {
                postponed.push(Subtree { part, depth: depth + 1, parent: (index, slot) });
            } else {
                self.nodes[index].children[slot] = self.add_node(part, depth + 1);
            }
        }
        Child(index as u32)
    }

    /// Splits the largest part again and again, until the node is full or has only leaves.
    fn children(&self, whole: Part<'r>, depth: usize) -> SmallVec<[Part<'r>; WIDTH]> {
        let (leaf_size, halves) = (self.input.kind.leaf_size(), depth >= HALVING_DEPTH);
        let size = |part: &Part| if halves { part.references.len() as f32 } else { part.bounds.half_area() };
        let mut parts: SmallVec<[Part; WIDTH]> =
            if whole.references.is_empty() { SmallVec::new() } else { smallvec![whole] };
        while parts.len() < WIDTH {
            let large = (0..parts.len()).filter(|&index| parts[index].references.len() > leaf_size);
            let Some(largest) = large.reduce(|a, b| if size(&parts[b]) > size(&parts[a]) { b } else { a })
            else {
                break;
            };
            let part = parts.swap_remove(largest);
            parts.extend(if halves { part.halve() } else { part.split(leaf_size, self.pool) });
        }
        // Neighbours in space then lie side by side in memory.
        parts.sort_unstable_by_key(|part| part.first);
        parts
    }
}
