//! `VK_KHR_shader_clock`.

use crate::harness::*;

fn monotonic_nanoseconds() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) }, 0);
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// A read that was merged with another, or hoisted, would never see the clock move.
fn clocks_advance() -> String {
    let source = "#extension GL_ARB_shader_clock : require
        #extension GL_EXT_shader_realtime_clock : require
        #extension GL_ARB_gpu_shader_int64 : require
        layout(local_size_x = 12) in;
        layout(binding = 0) buffer Times { uint64_t times[][4]; };
        void main() {
            uint64_t first = clockARB(), later = first;
            for (int tries = 0; tries < 1 << 24 && later == first; tries++) later = packUint2x32(clock2x32ARB());
            times[gl_GlobalInvocationID.x] = uint64_t[](first, later, clockRealtimeEXT(), packUint2x32(clockRealtime2x32EXT()));
        }";
    let start = monotonic_nanoseconds();
    let times = compute(source, 3, &[[0u64; 4]; 36]);
    let end = monotonic_nanoseconds();
    for reads in times {
        assert!(
            reads[0] < reads[1] && [&[start], &reads[..], &[end]].concat().is_sorted(),
            "{start} {reads:?} {end}"
        );
    }
    String::new()
}

#[test]
fn each_read_gives_the_time_of_timestamps_in_the_first_tier() {
    clocks_advance();
}

#[test]
fn each_read_gives_the_time_of_timestamps_in_hot_code() {
    in_subprocess(&[("SCORIA_DEBUG", "specialize")], clocks_advance);
}

#[test]
fn a_fragment_shader_reads_the_clock() {
    let fragment = Shader::fragment(
        "#extension GL_EXT_shader_realtime_clock : require
        layout(location = 0) out uvec2 time;
        void main() { time = clockRealtime2x32EXT(); }",
    );
    let gpu = gpu();
    let target = gpu.target(9, 7, &[vk::Format::R32G32_UINT]);
    let pipeline = corner_pipeline(&gpu, &target, &fragment, &[]).build();
    let (corners, start) = (rectangle(&target, [0.0, 0.0, 9.0, 7.0], 0.5, [0.0; 4]), monotonic_nanoseconds());
    let pixels: Pixels<u64> = render(&gpu, &target, |cmd| record_corners(cmd, &pipeline, &corners));
    let during = start..=monotonic_nanoseconds();
    assert!(pixels.data.iter().all(|time| during.contains(time)), "{during:?} {:?}", pixels.data);
}
