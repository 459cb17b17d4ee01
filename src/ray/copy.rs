//! Copies of structures, their serialised form, and the queries about their sizes.

use std::mem::offset_of;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use super::Bytes;
use super::layout::{Instance, Kind, Tree, VERSION};

type Uuid = [u8; vk::UUID_SIZE];

/// Where an instance names its structure.
const REFERENCE: usize = offset_of!(Instance, entrance.structure);

/// What Vulkan prescribes. The address of each instance's structure follows, and then the structure's own bytes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    driver: Uuid,
    format: Uuid,
    serialized_size: u64,
    size: u64,
    pointer_count: u64,
}

/// The second half of a serialised structure's version, after the driver's UUID.
pub fn format_uuid() -> Uuid {
    let mut uuid = *b"Scoria BVH v\0\0\0\0";
    uuid[12..].copy_from_slice(&VERSION.to_le_bytes());
    uuid
}

/// What a query reports. Memory that holds no structure gives that of an erased one, as a copy of it is.
pub struct Sizes {
    /// A built structure is as compact as it gets, so this is also its compacted size.
    pub size: usize,
    pub serialized_size: usize,
    /// One for each instance that the application gave, in its order, with zero for those that are inactive.
    pub pointer_count: usize,
}

impl Sizes {
    pub fn of(structure: Bytes) -> Self {
        let tree = Tree::open(structure);
        let size = tree.map_or(Kind::Triangles.most_bytes(0), |tree| tree.bytes().len());
        let pointer_count =
            tree.filter(|tree| tree.kind == Kind::Instances).map_or(0, |tree| tree.input_count());
        Self { size, serialized_size: size_of::<Header>() + 8 * pointer_count + size, pointer_count }
    }
}

/// Clones or compacts. If the target is too small, every ray misses it.
pub fn copy(source: Bytes, target: Bytes) {
    match Tree::open(source) {
        Some(tree) if tree.bytes().len() <= target.len() => target.copy_from(tree.bytes()),
        _ => Tree::erase(target),
    }
}

/// What does not fit is dropped.
pub fn serialize(structure: Bytes, target: Bytes, driver: Uuid) {
    let Sizes { size, serialized_size, pointer_count } = Sizes::of(structure);
    let header = Header {
        driver,
        format: format_uuid(),
        serialized_size: serialized_size as u64,
        size: size as u64,
        pointer_count: pointer_count as u64,
    };
    target.write(0, header);
    let (pointers, contents) = parts(target, &header);
    (0..pointers.len() / 8).for_each(|index| pointers.write(8 * index, 0_u64));
    for_each_instance(structure, |instance, index| {
        pointers.write(8 * index, instance.read::<u64>(REFERENCE))
    });
    copy(structure, contents);
}

/// Whether the data is of this build's format. If not, every ray misses the structure.
pub fn deserialize(source: Bytes, structure: Bytes) -> bool {
    let header: Header = source.read(0);
    if header.format != format_uuid() {
        Tree::erase(structure);
        return false;
    }
    let (pointers, contents) = parts(source, &header);
    copy(contents, structure);
    for_each_instance(structure, |instance, index| {
        instance.write(REFERENCE, pointers.read::<u64>(8 * index))
    });
    true
}

fn parts(serialized: Bytes, header: &Header) -> (Bytes, Bytes) {
    let (rest, pointer_bytes) =
        (serialized.skip(size_of::<Header>()), header.pointer_count.saturating_mul(8));
    (rest.take(pointer_bytes as usize), rest.skip(pointer_bytes as usize).take(header.size as usize))
}

/// Gives the bytes of each, and the application's index for it.
fn for_each_instance(structure: Bytes, mut visit: impl FnMut(Bytes, usize)) {
    let Some(tree) = Tree::open(structure).filter(|tree| tree.kind == Kind::Instances) else { return };
    for instance in (0..tree.primitive_count() as u32).map(|index| tree.instance(index)) {
        visit(instance, instance.read::<u32>(offset_of!(Instance, index)) as usize);
    }
}
