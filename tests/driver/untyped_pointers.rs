//! `VK_KHR_shader_untyped_pointers`.

use crate::harness::*;

const WORDS: u32 = 64;

/// A shader of 8 invocations, with an untyped buffer `%data`. `%own` points to the word of invocation `%id`.
fn untyped([interface, decorations, globals]: [&str; 3], body: &str) -> Shader {
    let assembly = ComputeAssembly {
        invocations: 8,
        capabilities: "OpCapability Int8
            OpCapability StorageBuffer8BitAccess
            OpCapability VariablePointers
            OpCapability WorkgroupMemoryExplicitLayoutKHR
            OpCapability UntypedPointersKHR
            OpExtension \"SPV_KHR_untyped_pointers\"",
        interface,
        decorations: &format!(
            "OpDecorate %bytes ArrayStride 1
            OpDecorate %pointer ArrayStride 12
            {decorations}"
        ),
        buffer: Some(
            "%pointer = OpTypeUntypedPointerKHR StorageBuffer
            %data = OpUntypedVariableKHR %pointer StorageBuffer %block",
        ),
        globals: &format!(
            "%byte = OpTypeInt 8 0
            %bytes = OpTypeRuntimeArray %byte
            %0 = OpConstant %uint 0
            %1 = OpConstant %uint 1
            %2 = OpConstant %uint 2
            %8 = OpConstant %uint 8
            %32 = OpConstant %uint 32
            {globals}"
        ),
        body: &format!("%own = OpUntypedAccessChainKHR %pointer %block %data %0 %id\n{body}"),
        ..Default::default()
    };
    newer_assembly(vk::ShaderStageFlags::COMPUTE, &assembly.source())
}

fn initial(index: u32) -> u32 {
    0x0302_0100 + 0x0404_0404 * index
}

/// Runs the shader on a buffer whose every byte holds its own offset.
fn run(declarations: [&str; 3], body: &str) -> Vec<u32> {
    let gpu = gpu();
    let data = Guarded::new(&gpu, &Vec::from_iter((0..WORDS).map(initial)));
    dispatch(&gpu, &untyped(declarations, body), &[data.storage()], [1, 1, 1]);
    data.read(&gpu)
}

#[test]
fn each_access_names_its_own_type() {
    let body = "%low = OpLoad %byte %own
        %number = OpConvertUToF %float %low
        OpStore %own %number
        %old = OpAtomicIAdd %uint %own %1 %0 %id";
    assert_values(&run([""; 3], body)[..8], 0.0, |id| (4.0 * id as f32).to_bits() + id);
}

#[test]
fn a_chosen_pointer_steps_by_its_stride_and_differs_in_bytes() {
    let body = "%is_low = OpULessThan %bool %id %2
        %chosen = OpSelect %pointer %is_low %data %own
        %moved = OpUntypedPtrAccessChainKHR %pointer %uint %chosen %2
        %distance = OpPtrDiff %uint %moved %data
        OpStore %own %distance";
    assert_values(&run([""; 3], body)[..8], 0.0, |id| if id < 2 { 24 } else { 24 + 4 * id });
}

#[test]
fn the_length_is_that_of_the_named_structure() {
    let decorations = "OpDecorate %other Block
        OpMemberDecorate %other 0 Offset 0
        OpMemberDecorate %other 1 Offset 20";
    let body = "%length = OpUntypedArrayLengthKHR %uint %other %data 1
        OpStore %own %length";
    assert_eq!(run(["", decorations, "%other = OpTypeStruct %uint %bytes"], body)[0], 4 * WORDS - 20);
}

#[test]
fn a_column_of_a_row_major_matrix_is_spread_out() {
    let decorations = "OpMemberDecorate %holder 0 Offset 64
        OpMemberDecorate %holder 0 RowMajor
        OpMemberDecorate %holder 0 MatrixStride 16";
    let globals = "%column = OpTypeVector %float 2
        %matrix = OpTypeMatrix %column 2
        %holder = OpTypeStruct %matrix";
    let body = "%second = OpUntypedAccessChainKHR %pointer %holder %data %0 %1
        %value = OpLoad %column %second
        OpStore %data %value";
    assert_eq!(run(["", decorations, globals], body)[..2], [initial(17), initial(21)]);
}

#[test]
fn only_aliased_blocks_share_workgroup_memory() {
    let decorations = "OpDecorate %cell Block
        OpMemberDecorate %cell 0 Offset 0
        OpDecorate %first Aliased
        OpDecorate %second Aliased";
    let globals = "%cell = OpTypeStruct %uint
        %shared = OpTypeUntypedPointerKHR Workgroup
        %apart = OpUntypedVariableKHR %shared Workgroup %cell
        %first = OpUntypedVariableKHR %shared Workgroup %cell
        %second = OpUntypedVariableKHR %shared Workgroup %cell";
    let body = "OpStore %apart %32
        OpStore %first %1
        OpStore %second %2
        %kept = OpLoad %uint %apart
        %replaced = OpLoad %uint %first
        %sum = OpIAdd %uint %kept %replaced
        OpStore %own %sum";
    assert_eq!(run(["%apart %first %second", decorations, globals], body)[0], 34);
}

/// Invocation `i` copies `7 * i + 2` bytes from byte 1 to byte `64 + 64 * i`, so that only three start in bounds.
const COPIES: &str = "%seven_ids = OpIMul %uint %id %7
    %size = OpIAdd %uint %seven_ids %2
    %slot = OpIAdd %uint %id %1
    %place = OpIMul %uint %slot %64
    %source = OpUntypedAccessChainKHR %pointer %bytes %data %1
    %target = OpUntypedAccessChainKHR %pointer %bytes %data %place
    OpCopyMemorySized %target %source %size";
const COPY_CONSTANTS: [&str; 3] = ["", "", "%7 = OpConstant %uint 7\n%64 = OpConstant %uint 64"];

#[test]
fn a_sized_copy_moves_exactly_its_bytes() {
    let words = run(COPY_CONSTANTS, COPIES);
    assert_values(bytemuck::cast_slice::<_, u8>(&words), 0.0, |offset| {
        let is_copied = offset >= 64 && offset % 64 < 7 * (offset / 64 - 1) + 2;
        if is_copied { offset as u8 % 64 + 1 } else { offset as u8 }
    });
}

#[test]
fn a_copy_of_any_size_stays_in_bounds() {
    let body = "%target = OpUntypedAccessChainKHR %pointer %words %data %8
        %source = OpUntypedAccessChainKHR %pointer %words %data %huge
        OpCopyMemorySized %target %source %huge";
    let words = run(["", "", "%huge = OpConstant %uint 0xe0000000"], body);
    assert_values(&words, 0.0, |index| if index < 8 { initial(index) } else { 0 });
}

#[test]
fn accesses_out_of_bounds_are_reported() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let body = "%last = OpUntypedAccessChainKHR %pointer %bytes %data %254
            OpStore %last %id
            OpCopyMemorySized %last %data %8";
        run(["", "", "%254 = OpConstant %uint 254"], body).len().to_string()
    });
    for part in ["byte 257 of 256 in set 0, binding 0", "byte 261 of 256 in set 0, binding 0"] {
        assert!(printed.stderr.contains(part), "no {part} in {}", printed.stderr);
    }
}
