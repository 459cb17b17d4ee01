//! Large work is neither cut short nor paid for in advance.

use crate::harness::*;

#[test]
fn a_three_gib_buffer_works_to_its_last_word_and_is_committed_only_where_touched() {
    in_subprocess(&[], || {
        let gpu = gpu();
        let shader = Shader::compute(
            "layout(local_size_x = 8) in;
            layout(binding = 0) buffer Large { uint large[]; };
            layout(binding = 1) buffer Seen { uint seen[]; };
            void main() { uint id = gl_LocalInvocationIndex; seen[id] = ++large[uint(large.length()) - 1 - id * id]; }",
        );
        let resident = process_status("VmRSS:");
        let (large, seen) = (gpu.uninitialized_buffer(3 << 30), gpu.zeroed::<u32>(8));
        gpu.run(|cmd| unsafe {
            let spread = (0..large.size).step_by(64 << 20);
            spread.for_each(|offset| gpu.device.cmd_fill_buffer(cmd.raw, large.raw, offset, 4, 1));
            let tail = Vec::from_iter(0..64u32);
            gpu.device.cmd_update_buffer(cmd.raw, large.raw, large.size - 256, bytemuck::cast_slice(&tail));
        });
        for round in 1..=2 {
            dispatch(&gpu, &shader, &[large.storage(), seen.storage()], [1, 1, 1]);
            assert_values(&gpu.read::<u32>(&seen), 0.0, |id| 63 - id * id + round);
        }
        let growth = process_status("VmRSS:").saturating_sub(resident);
        assert!(growth < 128 << 10, "{growth} KiB became resident");
        String::new()
    });
}

#[test]
fn each_of_64_invocations_has_a_private_array_of_400_kb() {
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { uint data[]; };
        void main() {
            uint id = gl_LocalInvocationIndex, table[100000];
            for (uint i = 0; i < 100000; i++) table[i] = i * id;
            data[id] = table[data[id]];
        }";
    let indices = Vec::from_iter((0..64u32).map(|id| 99_999 - 1500 * id));
    assert_values(&compute(source, 1, &indices), 0.0, |id| indices[id as usize] * id);
}

#[test]
fn a_loop_runs_twenty_million_times() {
    let source = "layout(binding = 0) buffer Data { uint turns, state; };
        void main() {
            uint value = state;
            for (uint turn = turns; turn > 0; turn--) value = value * 3 + 1;
            state = value;
        }";
    let expected = (0..20_000_000).fold(7u32, |value, _| value.wrapping_mul(3).wrapping_add(1));
    assert_eq!(compute(source, 1, &[20_000_000u32, 7])[1], expected);
}
