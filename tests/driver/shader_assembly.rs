//! SPIR-V that GLSL cannot express, and the invalid forms that real programs emit.

use crate::harness::*;

/// A shader of 20 invocations that stores the `%result` that `body` makes of `%id`.
fn assembled([interface, decorations, globals]: [&str; 3], body: &str) -> Shader {
    let assembly = ComputeAssembly {
        invocations: 20,
        capabilities: "OpCapability VariablePointers",
        interface,
        decorations,
        globals: &format!("%zero = OpConstant %uint 0 %one = OpConstant %uint 1 {globals}"),
        body: &format!(
            "{body} %target = OpAccessChain %word_pointer %data %zero %id OpStore %target %result"
        ),
        ..Default::default()
    };
    Shader::assembly(vk::ShaderStageFlags::COMPUTE, &assembly.source())
}

fn assembled_results(declarations: [&str; 3], body: &str) -> Vec<u32> {
    let gpu = gpu();
    let data = gpu.zeroed::<u32>(20);
    dispatch(&gpu, &assembled(declarations, body), &[data.storage()], [1, 1, 1]);
    gpu.read(&data)
}

#[test]
fn phis_swap_and_a_loop_value_outlives_its_loop() {
    let body = "OpBranch %loop
        %loop = OpLabel
        %current = OpPhi %uint %one %start %result %loop
        %previous = OpPhi %uint %zero %start %current %loop
        %step = OpPhi %uint %zero %start %next_step %loop
        %result = OpIAdd %uint %previous %current
        %next_step = OpIAdd %uint %step %one
        %again = OpULessThan %bool %step %id
        OpLoopMerge %exit %loop None
        OpBranchConditional %again %loop %exit
        %exit = OpLabel";
    assert_values(&assembled_results([""; 3], body), 0.0, |id| {
        (0..=id).fold((0, 1), |(a, b), _| (b, a + b)).1
    });
}

#[test]
fn float_atomics_work_through_a_pointer_to_an_integer_and_through_its_cast() {
    let globals = "%float_pointer = OpTypePointer StorageBuffer %float";
    let body = "%word = OpAccessChain %word_pointer %data %zero %id
        %cast = OpBitcast %float_pointer %word
        %number = OpConvertUToF %float %id
        %none = OpAtomicFAddEXT %float %word %one %zero %number
        %once = OpAtomicFAddEXT %float %cast %one %zero %number
        %twice = OpAtomicFAddEXT %float %word %one %zero %number
        %result = OpConvertFToU %uint %twice";
    assert_values(&assembled_results(["", "", globals], body), 0.0, |id| 2 * id);
}

#[test]
fn a_maximum_of_doubles_that_is_declared_a_float_stays_a_double() {
    let globals = "%double = OpTypeFloat 64
        %floor = OpConstant %double 16777217";
    let body = "%number = OpConvertUToF %double %id
        %greater = OpExtInst %float %glsl FMax %number %floor
        %sum = OpFAdd %double %greater %number
        %result = OpConvertFToU %uint %sum";
    assert_values(&assembled_results(["", "", globals], body), 0.0, |id| 16_777_217 + id);
}

#[test]
fn the_initialiser_of_an_unused_shared_block_zeroes_its_aliases() {
    let globals = "%length = OpConstant %uint 20
        %array = OpTypeArray %uint %length
        %shared_block = OpTypeStruct %array
        %shared_pointer = OpTypePointer Workgroup %shared_block
        %element_pointer = OpTypePointer Workgroup %uint
        %null = OpConstantNull %shared_block
        %zeroed = OpVariable %shared_pointer Workgroup %null
        %used = OpVariable %shared_pointer Workgroup";
    let decorations = "OpDecorate %shared_block Block
        OpMemberDecorate %shared_block 0 Offset 0
        OpDecorate %array ArrayStride 4";
    // It adds up what every workgroup finds.
    let body = "%own = OpAccessChain %element_pointer %used %zero %id
        %found = OpLoad %uint %own
        OpStore %own %one
        %total = OpAccessChain %word_pointer %data %zero %id
        %before = OpLoad %uint %total
        %result = OpIAdd %uint %before %found";
    let gpu = gpu();
    let data = gpu.zeroed::<u32>(20);
    dispatch(&gpu, &assembled(["%zeroed %used", decorations, globals], body), &[data.storage()], [8, 1, 1]);
    assert_eq!(gpu.read::<u32>(&data), [0; 20]);
}

#[test]
fn a_workgroup_pointer_steps_by_the_implicit_stride() {
    let globals = "%length = OpConstant %uint 21
        %workgroup = OpConstant %uint 2
        %semantics = OpConstant %uint 264
        %array = OpTypeArray %uint %length
        %array_pointer = OpTypePointer Workgroup %array
        %element_pointer = OpTypePointer Workgroup %uint
        %shared = OpVariable %array_pointer Workgroup";
    let body = "%own = OpAccessChain %element_pointer %shared %id
        %next = OpPtrAccessChain %element_pointer %own %one
        OpStore %next %id
        OpControlBarrier %workgroup %workgroup %semantics
        %next_id = OpIAdd %uint %id %one
        %same = OpAccessChain %element_pointer %shared %next_id
        %result = OpLoad %uint %same";
    let declarations = ["%shared", "OpDecorate %element_pointer ArrayStride 8", globals];
    assert_values(&assembled_results(declarations, body), 0.0, |id| id);
}
