//! `DenormFlushToZero`.

use crate::harness::*;

const SMALLEST: f32 = f32::MIN_POSITIVE;
const MINUS_ZERO: u32 = 1 << 31;

/// Each invocation has a word `%own`, which holds `%x`.
fn flushing(bits: u32, globals: &str, body: &str) -> Shader {
    let assembly = ComputeAssembly {
        invocations: 4,
        capabilities: "OpCapability Float64 OpCapability DenormFlushToZero OpCapability AtomicFloat32AddEXT",
        modes: &format!("OpExecutionMode %main DenormFlushToZero {bits}"),
        word_type: "%float",
        globals: &format!(
            "%double = OpTypeFloat 64
            %0 = OpConstant %uint 0
            %1 = OpConstant %uint 1
            %half = OpConstant %float 0.5
            %smallest = OpConstant %float 0x1p-126
            {globals}"
        ),
        body: &format!("%own = OpAccessChain %word_pointer %data %0 %id %x = OpLoad %float %own {body}"),
        ..Default::default()
    };
    Shader::assembly(vk::ShaderStageFlags::COMPUTE, &assembly.source())
}

fn run(globals: &str, body: &str, numbers: [f32; 4]) -> Vec<u32> {
    let gpu = gpu();
    let data = gpu.buffer(&numbers);
    dispatch(&gpu, &flushing(32, globals, body), &[data.storage()], [1, 1, 1]);
    gpu.read(&data)
}

fn result_of(instruction: &str, numbers: [f32; 4]) -> Vec<u32> {
    run("", &format!("%result = {instruction}\nOpStore %own %result"), numbers)
}

#[test]
fn a_denormal_result_becomes_a_zero_of_its_sign() {
    let numbers = [SMALLEST, -SMALLEST, 2.0 * SMALLEST, f32::INFINITY];
    let expected = [0, MINUS_ZERO, SMALLEST.to_bits(), f32::INFINITY.to_bits()];
    assert_eq!(result_of("OpFMul %float %x %half", numbers), expected);
    let halves = numbers.map(|number| number / 2.0);
    assert_eq!(result_of("OpExtInst %float %glsl FMin %x %x", halves), expected);
    assert_eq!(result_of("OpFNegate %float %x", halves.map(|half| -half)), expected);
}

#[test]
fn products_that_underflow_cancel() {
    let globals = "%column = OpTypeVector %float 2\n%matrix = OpTypeMatrix %column 2";
    let body = "%both = OpCompositeConstruct %column %x %x
        %singular = OpCompositeConstruct %matrix %both %both
        %result = OpExtInst %float %glsl Determinant %singular
        OpStore %own %result";
    assert_eq!(run(globals, body, [SMALLEST; 4]), [0; 4]);
}

#[test]
fn a_copy_keeps_a_denormal() {
    let numbers = [SMALLEST / 2.0, -SMALLEST / 8.0, 1.0, 0.0];
    assert_eq!(result_of("OpCopyObject %float %x", numbers), numbers.map(f32::to_bits));
}

#[test]
fn constants_are_flushed_as_they_fold() {
    assert_eq!(result_of("OpFMul %float %smallest %half", [1.0; 4]), [0; 4]);
    let globals = "%tiny = OpSpecConstant %double -0x1p-130
        %narrowed = OpSpecConstantOp %float FConvert %tiny";
    assert_eq!(run(globals, "OpStore %own %narrowed", [1.0; 4]), [MINUS_ZERO; 4]);
}

#[test]
fn atomic_sums_are_flushed_in_memory_and_none_is_lost() {
    let numbers = [-1.5 * SMALLEST, -0.5 * SMALLEST, SMALLEST, 0.0];
    let sums = run("", "%old = OpAtomicFAddEXT %float %own %1 %0 %smallest", numbers);
    assert_eq!(sums, [MINUS_ZERO, 0, (2.0 * SMALLEST).to_bits(), SMALLEST.to_bits()]);
    let body = "%first = OpAccessChain %word_pointer %data %0 %0
        %old = OpAtomicFAddEXT %float %first %1 %0 %half";
    assert_eq!(run("", body, [1.0; 4])[0], 3f32.to_bits());
}

#[test]
fn other_widths_are_refused() {
    let printed = in_subprocess(&[], || {
        let gpu = gpu();
        let resources = gpu.resources(&[gpu.zeroed::<u32>(4).storage()]);
        gpu.try_compute(&flushing(64, "", ""), &resources, |_| ()).unwrap_err().to_string()
    });
    assert!(printed.stderr.contains("denormals of 64 bits cannot be flushed"), "{}", printed.stderr);
}
