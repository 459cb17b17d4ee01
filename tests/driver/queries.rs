//! Query pools: statistics, timestamps, availability and the layout of results.

use vk::{QueryPipelineStatisticFlags as Statistic, QueryResultFlags as Results};

use crate::harness::*;

fn pool_of(gpu: &Gpu, kind: vk::QueryType, statistics: Statistic, count: u32) -> vk::QueryPool {
    gpu.queries(vk::QueryPoolCreateInfo::default().query_type(kind).pipeline_statistics(statistics), count)
}

#[test]
fn statistics_count_only_the_work_inside_the_query() {
    validated(|gpu| {
        let statistics = Statistic::INPUT_ASSEMBLY_VERTICES
            | Statistic::INPUT_ASSEMBLY_PRIMITIVES
            | Statistic::COMPUTE_SHADER_INVOCATIONS;
        let pool = pool_of(gpu, vk::QueryType::PIPELINE_STATISTICS, statistics, 1);
        let target = gpu.target(8, 8, &[RGBA8]);
        let graphics = corner_pipeline(gpu, &target, &PASS_COLOR, &[]).build();
        let corners = rectangle(&target, [0.0, 0.0, 8.0, 8.0], 0.0, [1.0; 4]);
        let shader = Shader::compute("layout(local_size_x = 5) in; void main() {}");
        let compute = gpu.compute(&shader, &gpu.resources(&[gpu.zeroed::<u32>(1).storage()]));
        gpu.run(|cmd| {
            let work = || {
                cmd.render(&target, || record_corners(cmd, &graphics, &corners));
                cmd.bind(&compute);
                cmd.dispatch(3, 2, 1);
            };
            work();
            cmd.query(pool, 0, vk::QueryControlFlags::empty(), work);
            work();
        });
        assert_eq!(gpu.query_result(pool, 0), [6, 2, 30]);
    });
}

#[test]
fn an_unavailable_query_writes_only_its_availability() {
    const UNTOUCHED: u32 = 77;
    let gpu = gpu();
    let pool = pool_of(&gpu, vk::QueryType::OCCLUSION, Statistic::empty(), 2);
    let copied = gpu.buffer(&[[UNTOUCHED; 3]; 2]);
    gpu.run(|cmd| unsafe {
        cmd.query(pool, 1, vk::QueryControlFlags::empty(), || ());
        gpu.device.cmd_copy_query_pool_results(
            cmd.raw,
            pool,
            0,
            2,
            copied.raw,
            0,
            12,
            Results::WITH_AVAILABILITY,
        );
    });
    let mut read = [[UNTOUCHED; 3]; 2];
    let status = unsafe { gpu.device.get_query_pool_results(pool, 0, &mut read, Results::WITH_AVAILABILITY) };
    assert_eq!((status, read), (Err(vk::Result::NOT_READY), [[UNTOUCHED, 0, UNTOUCHED], [0, 1, UNTOUCHED]]));
    assert_eq!(gpu.read::<[u32; 3]>(&copied), read);
}

#[test]
fn timestamps_lie_between_calibrated_readings() {
    let gpu = gpu();
    let clocks = ash::khr::calibrated_timestamps::Device::new(&gpu.instance, &gpu.device);
    let domain = [vk::CalibratedTimestampInfoKHR::default().time_domain(vk::TimeDomainKHR::DEVICE)];
    let now = || unsafe { clocks.get_calibrated_timestamps(&domain) }.unwrap().0[0];
    let pool = pool_of(&gpu, vk::QueryType::TIMESTAMP, Statistic::empty(), 2);
    let (buffer, before) = (gpu.zeroed::<u32>(1 << 16), now());
    gpu.run(|cmd| unsafe {
        gpu.device.cmd_write_timestamp(cmd.raw, vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0);
        cmd.fill(&buffer, 1);
        gpu.device.cmd_write_timestamp2(cmd.raw, vk::PipelineStageFlags2::ALL_COMMANDS, pool, 1);
    });
    let times = [before, gpu.query_result::<1>(pool, 0)[0], gpu.query_result::<1>(pool, 1)[0], now()];
    assert!(times.is_sorted_by(|earlier, later| earlier < later), "{times:?}");
}

#[test]
fn a_pool_too_large_for_memory_is_an_error() {
    in_subprocess(&[], || unsafe {
        let gpu = gpu();
        let bytes = (process_status("VmSize:") << 10) + (1 << 30);
        assert_eq!(libc::setrlimit(libc::RLIMIT_AS, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes }), 0);
        let info =
            vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(u32::MAX);
        assert_eq!(gpu.device.create_query_pool(&info, None), Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
        String::new()
    });
}
