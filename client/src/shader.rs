//! SPIR-V from WGSL, GLSL or assembly. A source that does not compile panics with the compiler's message.

use std::ffi::CString;
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use ash::vk::{self, ShaderStageFlags as Stage};
use naga::back::spv;

const MESH_EXTENSION: &str = "#extension GL_EXT_mesh_shader : require\n#line 1\n";

/// One entry point of a SPIR-V module. It belongs to no device.
#[derive(Clone, Debug)]
pub struct Shader {
    pub stage: Stage,
    pub words: Vec<u32>,
    pub entry: CString,
    /// The values of specialisation constants 0, 1, 2 and so on, as 32 bits each.
    pub constants: Vec<u32>,
}

impl Shader {
    /// Compiles one entry point with naga. Clip space stays Vulkan's, with Y pointing down.
    pub fn wgsl(source: &str, entry: &str) -> Self {
        use naga::valid::{Capabilities, ValidationFlags, Validator};
        let module = naga::front::wgsl::parse_str(source)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        let info = Validator::new(ValidationFlags::all(), Capabilities::all())
            .validate(&module)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
        let entry_point = module.entry_points.iter().find(|candidate| candidate.name == entry);
        let shader_stage = entry_point.unwrap_or_else(|| panic!("no WGSL entry point {entry}")).stage;
        let options =
            spv::Options { lang_version: (1, 3), flags: spv::WriterFlags::empty(), ..Default::default() };
        let pipeline = spv::PipelineOptions { shader_stage, entry_point: entry.into() };
        let words = spv::write_vec(&module, &info, &options, Some(&pipeline)).expect("naga writes SPIR-V");
        let stage = match shader_stage {
            naga::ShaderStage::Vertex => Stage::VERTEX,
            naga::ShaderStage::Fragment => Stage::FRAGMENT,
            naga::ShaderStage::Compute => Stage::COMPUTE,
            other => panic!("{other:?} shaders are not supported"),
        };
        Self { stage, words, entry: CString::new(entry).expect("a name without NUL"), constants: Vec::new() }
    }

    /// Compiles with `glslangValidator` for Vulkan 1.2. Without a `#version` line, the version is 460.
    pub fn glsl(stage: Stage, source: &str) -> Self {
        let extension = match stage {
            Stage::VERTEX => "vert",
            Stage::TESSELLATION_CONTROL => "tesc",
            Stage::TESSELLATION_EVALUATION => "tese",
            Stage::GEOMETRY => "geom",
            Stage::TASK_EXT => "task",
            Stage::MESH_EXT => "mesh",
            Stage::FRAGMENT => "frag",
            Stage::COMPUTE => "comp",
            Stage::RAYGEN_KHR => "rgen",
            Stage::INTERSECTION_KHR => "rint",
            Stage::ANY_HIT_KHR => "rahit",
            Stage::CLOSEST_HIT_KHR => "rchit",
            Stage::MISS_KHR => "rmiss",
            Stage::CALLABLE_KHR => "rcall",
            other => panic!("{other:?} shaders are not supported"),
        };
        let version = if source.contains("#version") { "" } else { "#version 460\n#line 1\n" };
        let arguments = ["--target-env", "vulkan1.2", "--stdin", "-S", extension];
        Self::from_tool(stage, "glslangValidator", "glslang-tools", &arguments, &format!("{version}{source}"))
    }

    pub fn vertex(glsl: &str) -> Self {
        Self::glsl(Stage::VERTEX, glsl)
    }

    /// This and [`Self::mesh`] enable `GL_EXT_mesh_shader`.
    pub fn task(glsl: &str) -> Self {
        Self::glsl(Stage::TASK_EXT, &format!("{MESH_EXTENSION}{glsl}"))
    }

    pub fn mesh(glsl: &str) -> Self {
        Self::glsl(Stage::MESH_EXT, &format!("{MESH_EXTENSION}{glsl}"))
    }

    pub fn fragment(glsl: &str) -> Self {
        Self::glsl(Stage::FRAGMENT, glsl)
    }

    pub fn compute(glsl: &str) -> Self {
        Self::glsl(Stage::COMPUTE, glsl)
    }

    /// Assembles SPIR-V 1.6 with `spirv-as`. The entry point is `main`.
    pub fn assembly(stage: Stage, source: &str) -> Self {
        Self::from_tool(stage, "spirv-as", "spirv-tools", &["--target-env", "vulkan1.3", "-"], source)
    }

    pub fn specialized(&self, constants: &[u32]) -> Self {
        Self { constants: constants.to_vec(), ..self.clone() }
    }

    pub fn module_info(&self) -> vk::ShaderModuleCreateInfo<'_> {
        vk::ShaderModuleCreateInfo::default().code(&self.words)
    }

    fn from_tool(stage: Stage, tool: &str, package: &str, arguments: &[&str], source: &str) -> Self {
        static SERIAL: AtomicU32 = AtomicU32::new(0);
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let path = std::env::temp_dir().join(format!("scoria-{}-{serial}.spv", std::process::id()));
        let mut child = Command::new(tool)
            .args(arguments)
            .arg("-o")
            .arg(&path)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {tool} ({error}); it is in the package {package}"));
        child
            .stdin
            .take()
            .expect("a pipe")
            .write_all(source.as_bytes())
            .expect("the compiler reads its input");
        let output = child.wait_with_output().expect("the compiler ends");
        let log = [output.stdout, output.stderr].concat();
        assert!(output.status.success(), "{tool} failed:\n{}\n{source}", String::from_utf8_lossy(&log));
        let words = std::fs::File::open(&path).and_then(|mut file| ash::util::read_spv(&mut file));
        std::fs::remove_file(&path).expect("the compiler wrote its output");
        Self { stage, words: words.expect("SPIR-V"), entry: c"main".into(), constants: Vec::new() }
    }
}
