//! The fences that barriers become. Neither x86-64 nor an emulator on it would show that one is missing.

use crate::harness::*;

/// Each barrier, and whether it orders memory that another thread can see.
const BARRIERS: [(&str, bool); 11] = [
    ("memoryBarrier()", true),
    ("memoryBarrierBuffer()", true),
    ("memoryBarrierImage()", true),
    ("memoryBarrier(gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquire)", true),
    ("memoryBarrier(gl_ScopeQueueFamily, gl_StorageSemanticsBuffer, gl_SemanticsRelease)", true),
    (
        "controlBarrier(gl_ScopeWorkgroup, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease)",
        true,
    ),
    ("controlBarrier(gl_ScopeSubgroup, gl_ScopeDevice, gl_StorageSemanticsImage, gl_SemanticsRelease)", true),
    ("barrier()", false),
    ("memoryBarrierShared()", false),
    ("groupMemoryBarrier()", false),
    ("memoryBarrier(gl_ScopeSubgroup, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease)", false),
];

#[test]
fn only_barriers_between_threads_cost_a_fence_and_only_on_aarch64() {
    const NEXT: &str = "--- next barrier ---";
    for debug in ["asm", "asm,specialize"] {
        let printed = in_subprocess(&[("SCORIA_DEBUG", debug)], || {
            for (barrier, _) in BARRIERS {
                eprintln!("{NEXT}");
                let shader = format!(
                    "#extension GL_KHR_memory_scope_semantics : require
                    layout(local_size_x = 16) in;
                    layout(binding = 0) coherent buffer Data {{ uint words[]; }};
                    void main() {{
                        words[gl_LocalInvocationIndex] = 3;
                        {barrier};
                        words[16 + gl_LocalInvocationIndex] = words[gl_LocalInvocationIndex] + 1;
                    }}"
                );
                assert_eq!(compute(&shader, 1, &[0_u32; 32]), [[3; 16], [4; 16]].concat(), "{barrier}");
            }
            String::new()
        });
        let listings = Vec::from_iter(printed.stderr.split(NEXT).skip(1));
        assert_eq!(listings.len(), BARRIERS.len());
        for ((barrier, is_between_threads), listing) in BARRIERS.into_iter().zip(listings) {
            assert!(listing.contains("ret"), "{barrier} has no listing");
            let has_fence = listing.contains("dmb ish") || listing.contains("mfence");
            assert_eq!(
                has_fence,
                is_between_threads && cfg!(target_arch = "aarch64"),
                "{barrier}: {listing}"
            );
        }
    }
}
