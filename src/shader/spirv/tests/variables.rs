//! Variables that must stay apart.

use super::translate_main;
use crate::shader::ir::ray::{Block, Field, RayOp};
use crate::shader::ir::{Intrinsic, Op};
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::Shader;

#[test]
fn the_blocks_of_one_entry_point_do_not_make_the_variables_of_another_alias() {
    let source = r#"OpCapability Shader OpCapability WorkgroupMemoryExplicitLayoutKHR
        OpExtension "SPV_KHR_workgroup_memory_explicit_layout" OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %first %second OpEntryPoint GLCompute %other "other" %laid_out
        OpExecutionMode %main LocalSize 1 1 1 OpExecutionMode %other LocalSize 1 1 1
        OpDecorate %block Block OpMemberDecorate %block 0 Offset 0
        %void = OpTypeVoid %action = OpTypeFunction %void %uint = OpTypeInt 32 0 %one = OpConstant %uint 1
        %block = OpTypeStruct %uint %to_block = OpTypePointer Workgroup %block
        %to_uint = OpTypePointer Workgroup %uint %laid_out = OpVariable %to_block Workgroup
        %first = OpVariable %to_uint Workgroup %second = OpVariable %to_uint Workgroup
        %main = OpFunction %void None %action %start = OpLabel
        OpStore %first %one OpStore %second %one OpReturn OpFunctionEnd
        %other = OpFunction %void None %action %other_start = OpLabel OpReturn OpFunctionEnd"#;
    let shader = translate_main(&Shader::assembly(Stage::COMPUTE, source).words, Stage::COMPUTE).unwrap();
    assert!(shader.info.compute.shared_bytes >= 8);
}

#[test]
fn a_call_with_empty_data_keeps_the_incoming_payload() {
    let source = r#"OpCapability RayTracingKHR OpExtension "SPV_KHR_ray_tracing" OpMemoryModel Logical GLSL450
        OpEntryPoint MissKHR %main "main" %incoming %outgoing
        %void = OpTypeVoid %action = OpTypeFunction %void %uint = OpTypeInt 32 0 %one = OpConstant %uint 1
        %to_uint = OpTypePointer IncomingRayPayloadKHR %uint
        %incoming = OpVariable %to_uint IncomingRayPayloadKHR
        %empty = OpTypeStruct %to_empty = OpTypePointer CallableDataKHR %empty
        %outgoing = OpVariable %to_empty CallableDataKHR
        %main = OpFunction %void None %action %start = OpLabel
        OpExecuteCallableKHR %one %outgoing OpStore %incoming %one OpReturn OpFunctionEnd"#;
    let shader = translate_main(&Shader::assembly(Stage::MISS_KHR, source).words, Stage::MISS_KHR).unwrap();
    let write = Op::Intrinsic(Intrinsic::Ray(RayOp::Write(Block::Incoming, Field::Data(0))));
    let mut is_returned = false;
    shader.function.for_each_inst(|inst| is_returned |= inst.op == write);
    assert!(is_returned);
}
