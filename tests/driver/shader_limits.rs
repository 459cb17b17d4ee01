//! Modules that are cut off, too large or too deep, and the cost of those that are merely large.

use std::time::Duration;

use crate::harness::*;

/// A compute shader that starts with `%x` read from word 0 of a buffer, and stores `%result` there.
fn module(body: &str, functions: &str) -> Shader {
    let assembly = ComputeAssembly {
        invocations: 8,
        word_type: "%float",
        globals: "%unary = OpTypeFunction %float %float %to_own = OpTypePointer Function %float
            %zero = OpConstant %uint 0 %two = OpConstant %uint 2 %one = OpConstant %float 1
            %many = OpConstant %uint 100000 %big = OpTypeArray %float %many %nothing = OpConstantNull %big
            %to_big = OpTypePointer Workgroup %big
            %left = OpVariable %to_big Workgroup %right = OpVariable %to_big Workgroup
            %to_single = OpTypePointer Workgroup %float %single = OpVariable %to_single Workgroup",
        locals: "%own = OpVariable %to_own Function",
        body: &format!(
            "%word = OpAccessChain %word_pointer %data %zero %id %x = OpLoad %float %word OpStore %own %x
            {body}
            %result = OpLoad %float %own OpStore %word %result"
        ),
        functions,
        ..Default::default()
    };
    Shader::assembly(vk::ShaderStageFlags::COMPUTE, &assembly.source())
}

/// Adds one to the shader's variable. `#` stands for a number that makes ids unique.
const INCREMENT: &str = "%a# = OpLoad %float %own %b# = OpFAdd %float %a# %one OpStore %own %b#\n";
const OPEN_IF: &str = "%v# = OpLoad %float %own %c# = OpFOrdGreaterThanEqual %bool %v# %x
    OpSelectionMerge %m# None OpBranchConditional %c# %t# %m# %t# = OpLabel\n";
const CLOSE_IF: &str = "OpBranch %m# %m# = OpLabel\n";
const OPEN_LOOP: &str = "OpBranch %h# %h# = OpLabel OpLoopMerge %m# %n# None OpBranch %t# %t# = OpLabel\n";
const CLOSE_LOOP: &str = "OpBranch %n# %n# = OpLabel %v# = OpLoad %float %own
    %c# = OpFOrdLessThan %bool %v# %x OpBranchConditional %c# %h# %m# %m# = OpLabel\n";

fn repeat(pattern: &str, numbers: impl Iterator<Item = usize>) -> String {
    numbers.map(|number| pattern.replace('#', &number.to_string())).collect()
}

fn nested([open, close]: [&str; 2], depth: usize) -> Shader {
    module(&(repeat(&format!("{open}{INCREMENT}"), 0..depth) + &repeat(close, (0..depth).rev())), "")
}

/// Each of `depth` functions calls the next `calls` times. The last applies `leaf` to `%p`, giving `%r`.
fn call_tree(depth: usize, calls: usize, leaf: &str) -> Shader {
    let function = |level: usize| {
        let call = |index| format!("%r#_{} = OpFunctionCall %float %f{} %r#_{index}\n", index + 1, level + 1);
        let calls = String::from_iter((0..calls).map(call)) + &format!("OpReturnValue %r#_{calls}");
        let text = format!(
            "%f# = OpFunction %float None %unary %r#_0 = OpFunctionParameter %float %l# = OpLabel {calls} OpFunctionEnd\n"
        );
        text.replace('#', &level.to_string())
    };
    let last = format!(
        "%f{depth} = OpFunction %float None %unary %p = OpFunctionParameter %float %l = OpLabel
        %r = {leaf} OpReturnValue %r OpFunctionEnd"
    );
    module(
        "%y = OpFunctionCall %float %f0 %x OpStore %own %y",
        &(String::from_iter((0..depth).map(function)) + &last),
    )
}

const REMAINDER: &str = "%v# = OpLoad %float %single %m# = OpFMod %float %v# %p\n";
const ADD_ONE: &str = "OpFAdd %float %p %one";

/// What the shader makes of 1.
fn result_of(gpu: &Gpu, shader: &Shader) -> f32 {
    gpu.scope(|| {
        let data = gpu.buffer(&[1f32; 8]);
        dispatch(gpu, shader, &[data.storage()], [1, 1, 1]);
        gpu.read::<f32>(&data)[7]
    })
}

#[test]
fn every_cut_off_module_is_refused_with_its_place() {
    let printed = in_subprocess(&[], || {
        let (gpu, whole) = (gpu(), call_tree(2, 2, ADD_ONE));
        let resources = gpu.resources(&[gpu.zeroed::<f32>(8).storage()]);
        for length in 6..whole.words.len() {
            let cut = Shader { words: whole.words[..length].to_vec(), ..whole.clone() };
            assert!(gpu.try_compute(&cut, &resources, |_| ()).is_err(), "{length} words were accepted");
            assert!(shader_object(&gpu, &cut, None, &resources).is_err(), "{length} words were accepted");
        }
        assert_eq!(result_of(&gpu, &whole), 5.0);
        (2 * (whole.words.len() - 6)).to_string()
    });
    let names_place = |line: &&str| line.contains("SPIR-V Op") && line.contains(" at word ");
    assert_eq!(printed.stderr.lines().find(|line| !names_place(line)), None);
    assert_eq!(printed.stderr.lines().count().to_string(), printed.stdout);
}

#[test]
fn past_a_limit_a_module_is_refused_within_a_second_and_a_gib() {
    let printed = in_subprocess(&[], || {
        let padded =
            |shader: Shader| Shader { words: [shader.words, vec![1 << 16; 1 << 24]].concat(), ..shader };
        let shaders = [
            padded(module("", "")),
            nested([OPEN_IF, CLOSE_IF], 5000),
            nested([OPEN_LOOP, CLOSE_LOOP], 5000),
            call_tree(5000, 1, ADD_ONE),
            call_tree(60, 2, ADD_ONE),
            call_tree(19, 2, ADD_ONE),
            call_tree(16, 2, "OpExtInst %float %glsl Tan %p"),
            call_tree(8, 2, "OpCopyObject %float %p OpStore %left %nothing"),
            call_tree(8, 2, "OpCopyObject %float %p OpCopyMemory %left %right"),
            call_tree(4, 2, "OpCopyObject %float %p %all = OpLoad %big %left"),
            call_tree(12, 2, &("OpCopyObject %float %p ".to_owned() + &repeat(REMAINDER, 0..100))),
        ];
        let gpu = gpu();
        let resources = gpu.resources(&[gpu.zeroed::<f32>(8).storage()]);
        let refuse = |shader: &Shader| {
            let start = cpu_time(libc::RUSAGE_SELF);
            assert!(gpu.try_compute(shader, &resources, |_| ()).is_err());
            cpu_time(libc::RUSAGE_SELF) - start
        };
        let (times, peak) = (shaders.each_ref().map(refuse), process_status("VmHWM:"));
        assert!(
            times.iter().all(|&time| time < Duration::from_secs(1)) && peak < 1 << 20,
            "{times:?}, {peak} KiB"
        );
        format!("{times:?}, {peak} KiB")
    });
    println!("{}", printed.stdout);
    let reasons =
        [&["64 MiB", "nests over", "nests over", "calls nest"][..], &["operations once inlined"; 7]].concat();
    let matches = printed.stderr.lines().zip(&reasons).filter(|(line, reason)| line.contains(**reason));
    assert_eq!(matches.count(), reasons.len(), "{}", printed.stderr);
}

#[test]
fn the_deepest_shaders_work_from_a_thread_with_little_stack() {
    in_subprocess(&[], || {
        let shaders = [
            nested([OPEN_IF, CLOSE_IF], 254),
            nested([OPEN_LOOP, CLOSE_LOOP], 169),
            call_tree(126, 1, ADD_ONE),
        ];
        let results = std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
            let gpu = gpu();
            shaders.map(|shader| result_of(&gpu, &shader))
        });

        assert_eq!(results.unwrap().join().unwrap(), [255.0, 170.0, 2.0]);
        String::new()
    });
}

/// Quadratic growth would give a hundred. The time is the CPU's, from creation to the end of the first dispatch.
#[test]
fn ten_times_the_shader_costs_about_ten_times_the_time() {
    let printed = in_subprocess(&[], || {
        let load = "%w# = OpLoad %float %own %i# = OpConvertFToU %uint %w#
            %p# = OpAccessChain %word_pointer %data %zero %i# %q# = OpLoad %float %p# OpStore %word %q#\n";
        let live = "%k# = OpLoad %float %own %s# = OpExtInst %float %glsl Sqrt %k# OpStore %own %s#\n";
        let used = "%a# = OpLoad %float %own %b# = OpFDiv %float %a# %s# OpStore %own %b#\n";
        let leave = "%v# = OpLoad %float %own %c# = OpFOrdLessThan %bool %v# %x OpSelectionMerge %m# None
            OpBranchConditional %c# %t# %m# %t# = OpLabel OpReturn %m# = OpLabel\n";
        let sequence = |pattern: String| move |count| module(&repeat(&pattern, 0..count), "");
        let switch = |count| {
            let case = format!("%case# = OpLabel {INCREMENT} OpStore %word %b# OpBranch %end\n");
            let (labels, cases) = (repeat("# %case# ", 0..count), repeat(&case, 0..count));
            module(
                &format!("OpSelectionMerge %end None OpSwitch %id %end {labels} {cases} %end = OpLabel"),
                "",
            )
        };
        type Shape<'a> = (&'a str, usize, &'a dyn Fn(usize) -> Shader);
        let shapes: [Shape; _] = [
            ("arithmetic", 3000, &sequence(INCREMENT.into())),
            ("calls", 2000, &|count| call_tree(1, count, ADD_ONE)),
            ("live values", 500, &|count| module(&(repeat(live, 0..count) + &repeat(used, 0..count)), "")),
            ("selections", 300, &sequence([OPEN_IF, INCREMENT, "OpStore %word %b#\n", CLOSE_IF].concat())),
            ("loops", 200, &sequence([OPEN_LOOP, INCREMENT, CLOSE_LOOP].concat())),
            ("returns", 300, &sequence([INCREMENT, leave].concat())),
            ("memory", 100, &sequence([INCREMENT, load].concat())),
            (
                "barriers",
                200,
                &sequence([INCREMENT, "OpStore %word %b# OpControlBarrier %two %two %zero\n"].concat()),
            ),
            ("cases", 200, &switch),
        ];
        let gpu = gpu();
        let cost = |shader: &Shader| {
            let once = |_| {
                let start = cpu_time(libc::RUSAGE_SELF);
                result_of(&gpu, shader);
                (cpu_time(libc::RUSAGE_SELF) - start).as_secs_f64()
            };
            (0..2).map(once).fold(f64::MAX, f64::min)
        };
        let growth = |(name, count, make): Shape| {
            let [small, large] = [count, 10 * count].map(|count| cost(&make(count)));
            format!("{:.1} times for {name}, to {large:.2} s\n", large / small)
        };
        shapes.map(growth).concat()
    });
    println!("{}", printed.stdout);
    let factor = |line: &str| line.split(' ').next().unwrap().parse::<f64>().unwrap();
    assert!(printed.stdout.lines().all(|line| factor(line) < 25.0));
}
