//! Updates a structure: its shape stays, and its leaves and bounds follow the new geometry.

use smallvec::SmallVec;

use super::Pool;
use crate::ray::bounds::Bounds;
use crate::ray::layout::{Child, Instance, Kind, Name, Tree, WIDTH, triangle_name};
use crate::ray::{Bytes, Input};
use crate::resource::interrupt;

const NODES_PER_TASK: usize = 256;

/// Does nothing unless `structure` holds one of the input's kind.
pub fn refit(input: &Input, structure: Bytes, pool: &dyn Pool) {
    let Some(tree) = Tree::open(structure).filter(|tree| tree.kind == input.kind) else { return };
    pool.run(tree.node_count().div_ceil(NODES_PER_TASK), &|task| {
        for index in (task * NODES_PER_TASK..tree.node_count()).take(NODES_PER_TASK) {
            let mut node = tree.node(index);
            for (slot, child) in node.children.into_iter().enumerate().filter(|(_, child)| child.is_leaf()) {
                node.set_bounds(slot, refresh_leaf(input, &tree, child));
            }
            tree.set_node(index, node);
        }
    });
    // Children come after their parents.
    for index in (0..tree.node_count()).rev() {
        let mut node = tree.node(index);
        for (slot, child) in node.children.into_iter().enumerate() {
            if let Some(below) = child.inner().map(|inner| tree.node(inner)) {
                node.set_bounds(
                    slot,
                    (0..WIDTH).map(|slot| below.bounds(slot)).fold(Bounds::EMPTY, Bounds::union),
                );
            }
        }
        tree.set_node(index, node);
        interrupt::check();
    }
}

fn refresh_leaf(input: &Input, tree: &Tree, child: Child) -> Bounds {
    let Some(leaf) = tree.leaf(child) else { return Bounds::EMPTY };
    let name = |slot| match tree.kind {
        Kind::Triangles => triangle_name(leaf, child.count(), slot),
        Kind::Boxes => leaf.read(0),
        Kind::Instances => Name { primitive: leaf.read::<Instance>(0).index, geometry: 0 },
    };
    let names: SmallVec<[Name; WIDTH]> = (0..child.count()).map(name).collect();
    input.write_leaf(leaf, names.iter().copied());
    names.into_iter().filter_map(|name| input.bounds(name)).fold(Bounds::EMPTY, Bounds::union)
}
