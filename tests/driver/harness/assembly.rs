//! The frame of a compute shader in SPIR-V assembly.

/// A module whose `body` has the invocation's index in `%id`, and a buffer `%data` at binding 0 of set 0.
pub struct ComputeAssembly<'a> {
    pub invocations: u32,
    /// Capabilities besides `Shader`, and then extensions.
    pub capabilities: &'a str,
    pub interface: &'a str,
    pub modes: &'a str,
    pub decorations: &'a str,
    /// The type of the buffer's words: `%uint` or `%float`.
    pub word_type: &'a str,
    /// Declares `%data` as a `%block`, in place of the typed variable and its `%word_pointer`.
    pub buffer: Option<&'a str>,
    /// More types, constants and variables.
    pub globals: &'a str,
    pub locals: &'a str,
    pub body: &'a str,
    pub functions: &'a str,
}

impl Default for ComputeAssembly<'_> {
    fn default() -> Self {
        Self {
            invocations: 1,
            capabilities: "",
            interface: "",
            modes: "",
            decorations: "",
            word_type: "%uint",
            buffer: None,
            globals: "",
            locals: "",
            body: "",
            functions: "",
        }
    }
}

impl ComputeAssembly<'_> {
    pub fn source(&self) -> String {
        let Self { invocations, capabilities, interface, modes, decorations, word_type, .. } = self;
        let Self { globals, locals, body, functions, .. } = self;
        let typed_buffer = format!(
            "%block_pointer = OpTypePointer StorageBuffer %block
            %word_pointer = OpTypePointer StorageBuffer {word_type}
            %data = OpVariable %block_pointer StorageBuffer"
        );
        let buffer = self.buffer.unwrap_or(&typed_buffer);
        format!(
            "OpCapability Shader
            {capabilities}
            %glsl = OpExtInstImport \"GLSL.std.450\"
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main \"main\" %index %data {interface}
            OpExecutionMode %main LocalSize {invocations} 1 1
            {modes}
            OpDecorate %index BuiltIn LocalInvocationIndex
            OpDecorate %words ArrayStride 4
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %data DescriptorSet 0
            OpDecorate %data Binding 0
            {decorations}
            %void = OpTypeVoid
            %action = OpTypeFunction %void
            %bool = OpTypeBool
            %uint = OpTypeInt 32 0
            %float = OpTypeFloat 32
            %words = OpTypeRuntimeArray {word_type}
            %block = OpTypeStruct %words
            {buffer}
            %input_pointer = OpTypePointer Input %uint
            %index = OpVariable %input_pointer Input
            {globals}
            %main = OpFunction %void None %action
            %start = OpLabel
            {locals}
            %id = OpLoad %uint %index
            {body}
            OpReturn
            OpFunctionEnd
            {functions}"
        )
    }
}
