//! `SPV_EXT_descriptor_heap`.

use super::*;

#[test]
fn a_shader_takes_descriptors_and_data_straight_from_the_heaps() {
    in_both_tiers(&[], || {
        let gpu = gpu();
        let (out, texels) = (gpu.zeroed::<u32>(5), gpu.buffer(&[5u32, 6]));
        let heaps = heap_shader_heaps(&gpu, Descriptor::Storage(out), texels);
        dispatch_on(&gpu, &heap_pipeline(&gpu, &heap_shader(), &[]).unwrap(), &heaps, &1u32).unwrap();
        assert_eq!(gpu.read::<u32>(&out), [3, 6, 7, 5, 8]);
        assert_eq!(gpu.read::<u32>(&texels), [5, 6 + Heaps::new(&gpu).unwrap().stride]);
    });
}

#[test]
fn a_pipeline_without_the_flag_cannot_use_the_heaps() {
    let printed = in_subprocess(&[], || {
        let gpu = gpu();
        format!("{:?}", gpu.try_compute(&heap_shader(), &gpu.resources(&[]), |_| ()).err())
    });
    assert_eq!(printed.stdout, "Some(ERROR_UNKNOWN)");
    assert!(printed.stderr.contains("a heap needs the DESCRIPTOR_HEAP flag"), "{}", printed.stderr);
}
