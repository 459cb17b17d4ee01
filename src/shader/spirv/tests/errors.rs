//! What a user is told about a module that cannot be translated.

use super::translate_main;
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::Shader;

fn assemble(declarations: &str, body: &str, functions: &str) -> Vec<u32> {
    let source = format!(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        %void = OpTypeVoid
        %action = OpTypeFunction %void
        %bool = OpTypeBool
        %uint = OpTypeInt 32 0
        %float = OpTypeFloat 32
        %one = OpConstant %uint 1
        %half = OpConstant %float 0.5
        {declarations}
        %main = OpFunction %void None %action
        %start = OpLabel
        {body}
        OpReturn
        OpFunctionEnd
        {functions}"
    );
    Shader::assembly(Stage::COMPUTE, &source).words
}

fn message(words: &[u32]) -> String {
    translate_main(words, Stage::COMPUTE).expect_err("the module is refused").to_string()
}

#[track_caller]
fn assert_refused(words: &[u32], reason: &str) {
    assert!(message(words).contains(reason), "{:?} does not say {reason:?}", message(words));
}

#[test]
fn an_error_names_the_instruction_and_its_offset() {
    let words = assemble("", "%sum = OpFAdd %float %half %one", "");
    let offset = words.iter().position(|&word| word == 5 << 16 | spirv::Op::FAdd as u32).unwrap();
    assert!(message(&words).starts_with(&format!("SPIR-V OpFAdd at word {offset}: ")), "{}", message(&words));
    assert_refused(&assemble("", "%size = OpSizeOf %uint %one", ""), "OpSizeOf at word");
}

#[test]
fn a_damaged_header_or_a_missing_entry_point_is_refused() {
    let words = assemble("", "", "");
    assert_refused(&[], "before its first instruction");
    assert_refused(&words[1..], "magic number");
    assert_refused(&[&words[..1], &[0x0001_0700], &words[2..]].concat(), "version 1.7");
    assert_refused(&words[..words.len() - 1], "ends within a function");
    let error = translate_main(&words, Stage::VERTEX).unwrap_err();
    assert!(error.to_string().ends_with("no Vertex entry point named \"main\""), "{error}");
}

#[test]
fn recursion_and_exponential_inlining_are_refused() {
    assert_refused(&assemble("", "%again = OpFunctionCall %void %main", ""), "is recursive");
    let function = |level: u32| {
        let call = |name| format!("%{name}{level} = OpFunctionCall %void %f{}\n", level + 1);
        let calls = if level < 40 { call("first") + &call("second") } else { String::new() };
        format!(
            "%f{level} = OpFunction %void None %action\n%l{level} = OpLabel\n{calls}OpReturn\nOpFunctionEnd\n"
        )
    };
    let functions: String = (0..=40).map(function).collect();
    assert_refused(&assemble("", "%call = OpFunctionCall %void %f0", &functions), "once inlined");
}

#[test]
fn a_huge_variable_is_refused() {
    let declarations = "%many = OpConstant %uint 4000000000
        %array = OpTypeArray %float %many
        %pointer = OpTypePointer Function %array";
    assert_refused(&assemble(declarations, "%variable = OpVariable %pointer Function", ""), "once inlined");
}

/// `count` selections on a condition that is not constant, one within the other or one after the other.
fn selections(count: usize, nested: bool) -> Vec<u32> {
    let open =
        |i| format!("OpSelectionMerge %m{i} None\nOpBranchConditional %c %t{i} %m{i}\n%t{i} = OpLabel\n");
    let close = |i| format!("OpStore %variable %c\nOpBranch %m{i}\n%m{i} = OpLabel\n");
    let blocks: String = match nested {
        true => (0..count).map(open).chain((0..count).rev().map(close)).collect(),
        false => (0..count).map(|i| open(i) + &close(i)).collect(),
    };
    let body = format!("%variable = OpVariable %pointer Function\n%c = OpLoad %bool %variable\n{blocks}");
    assemble("%pointer = OpTypePointer Function %bool", &body, "")
}

#[test]
fn only_nesting_counts_against_the_depth_limit() {
    assert!(translate_main(&selections(20_000, false), Stage::COMPUTE).is_ok());
    assert!(translate_main(&selections(200, true), Stage::COMPUTE).is_ok());
    assert_refused(&selections(2000, true), "nests over");
}

#[test]
fn an_id_is_defined_once_and_below_the_bound() {
    assert_refused(&assemble("", "%one = OpIAdd %uint %one %one", ""), "defined twice");
    let mut words = assemble("", "", "");
    words[3] -= 1;
    assert_refused(&words, "bound of");
}

#[test]
fn numbers_never_become_a_logical_pointer() {
    let declarations = "%ulong = OpTypeInt 64 0 %address = OpConstant %ulong 4096
        %pointer = OpTypePointer StorageBuffer %uint %to_pointer = OpTypePointer Function %pointer
        %fields = OpTypeStruct %ulong %uint %uint %to_fields = OpTypePointer Function %fields
        %forged = OpConstantComposite %fields %address %one %one";
    for body in [
        "%made = OpCompositeConstruct %pointer %address %one %one",
        "%made = OpCopyLogical %pointer %forged",
        "%made = OpCompositeExtract %pointer %forged",
        "%variable = OpVariable %to_pointer Function OpStore %variable %forged",
        "%variable = OpVariable %to_fields Function %forged %made = OpLoad %pointer %variable",
    ] {
        assert_refused(&assemble(declarations, body, ""), "do not hold the pointers");
    }
}

#[test]
fn a_compute_shader_reads_only_its_own_built_ins() {
    for (decoration, reason) in
        [("Location 0", "only its own"), ("BuiltIn WorkgroupId", "too many components")]
    {
        let source = format!(
            "OpCapability Shader OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main \"main\" %input OpExecutionMode %main LocalSize 1 1 1
            OpDecorate %input {decoration}
            %void = OpTypeVoid %action = OpTypeFunction %void %uint = OpTypeInt 32 0 %four = OpTypeVector %uint 4
            %pointer = OpTypePointer Input %four %input = OpVariable %pointer Input
            %main = OpFunction %void None %action %start = OpLabel %read = OpLoad %four %input OpReturn OpFunctionEnd"
        );
        assert_refused(&Shader::assembly(Stage::COMPUTE, &source).words, reason);
    }
}

#[test]
fn an_unknown_capability_or_built_in_is_named() {
    let module = |capability: &str, built_in: &str| {
        let source = format!(
            "OpCapability Shader OpCapability {capability} OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main \"main\" %input OpExecutionMode %main LocalSize 1 1 1
            OpDecorate %input BuiltIn {built_in}
            %void = OpTypeVoid %action = OpTypeFunction %void %uint = OpTypeInt 32 0
            %pointer = OpTypePointer Input %uint %input = OpVariable %pointer Input
            %main = OpFunction %void None %action %start = OpLabel %read = OpLoad %uint %input OpReturn OpFunctionEnd"
        );
        Shader::assembly(Stage::COMPUTE, &source).words
    };
    let sound = module("Int64", "LocalInvocationIndex");
    assert!(translate_main(&sound, Stage::COMPUTE).is_ok());
    assert_refused(&module("Kernel", "LocalInvocationIndex"), "the capability Kernel is not supported");
    assert_refused(&module("Int64", "WarpIDNV"), "the built-in WarpIDNV is not supported");
    assert_refused(&module("Int64", "VertexIndex"), "VertexIndex is not supported in the stage COMPUTE");
    assert_refused(&module("Int64", "!999999"), "the built-in 999999 is not known");
}
