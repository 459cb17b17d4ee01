//! Sparse resources in descriptor buffers and heaps, and sparse heaps.

use super::*;

#[test]
fn raw_descriptors_know_of_holes_and_tiles() {
    apart(|gpu| {
        let shader = Shader::compute(
            "layout(binding = 0) buffer Seen { uint seen[4]; };
            layout(binding = 1, r32ui) volatile uniform uimageBuffer texels;
            layout(binding = 2, r32ui) volatile uniform uimage2DArray picture;
            void main() {
                for (int block = 0; block < 2; block++) {
                    imageStore(texels, block << 14, uvec4(5));
                    imageStore(picture, ivec3(128 * block, 0, 0), uvec4(6));
                    seen[block] = imageLoad(texels, block << 14).x;
                    seen[2 + block] = imageLoad(picture, ivec3(128 * block, 0, 0)).x;
                }
            }",
        );
        for model in [Model::Buffer, Model::Heaps] {
            let (seen, buffer) = (gpu.zeroed::<u32>(4), sparse_buffer(gpu, 2));
            bind_buffer(gpu, &buffer, &[span(1, 1, blocks_of_memory(gpu, 1), 0)]).unwrap();
            let picture = Patchy::new(gpu, array(vk::Format::R32_UINT, 256, 128, 1)).image;
            let texels = Descriptor::StorageTexels(buffer, vk::Format::R32_UINT);
            let group = [Descriptor::Storage(seen), texels, Descriptor::StorageImage(picture)];
            let groups = gpu.groups(model, &[group.map(|descriptor| vec![descriptor]).into()]);
            let pipeline = groups.compute(&shader).unwrap();
            gpu.run(|cmd| {
                groups.begin(cmd);
                groups.bind(cmd, &pipeline, 0);
                cmd.dispatch(1, 1, 1);
            });
            assert_eq!(gpu.read::<u32>(&seen), [0, 5, 6, 0], "{model:?}");
        }
    });
}

#[test]
fn a_hole_in_a_heap_holds_null_descriptors() {
    apart(|gpu| {
        let (seen, heap, memory) = (gpu.zeroed::<u32>(2), sparse_buffer(gpu, 2), blocks_of_memory(gpu, 1));
        bind_buffer(gpu, &heap, &[span(1, 1, memory, 0)]).unwrap();
        let [descriptor, _] = Heaps::new(gpu).unwrap().bytes(&Descriptor::Storage(seen));
        bytemuck::cast_slice_mut(mapped(gpu, memory, 1))[..descriptor.len()].copy_from_slice(&descriptor);
        let shader = Shader::compute(
            "layout(binding = 0) buffer Words { uint words[]; } buffers[2];
            void main() { buffers[1].words[0] = buffers[0].words.length() + 7; buffers[0].words[1] = 8; }",
        );
        let mapping = Mapping::new(0..1, MappingSource::ConstantOffset, &[0, BLOCK as u32]);
        dispatch_on(gpu, &heap_pipeline(gpu, &shader, &[mapping]).unwrap(), &[heap, seen], &0u32).unwrap();
        assert_eq!(gpu.read::<u32>(&seen), [7, 0]);
    });
}
