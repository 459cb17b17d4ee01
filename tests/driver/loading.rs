//! The library as the loader and its host see it: linkage, manifest, identity and messages.

use std::path::Path;
use std::process::Command;

use crate::harness::*;

#[test]
fn only_the_loaders_entry_points_are_exported() {
    let symbols = run(Command::new("nm").args(["--dynamic", "--defined-only"]).arg(built_library())).stdout;
    let names: Vec<_> = symbols.lines().filter_map(|line| line.split(' ').next_back()).collect();
    assert_eq!(
        names,
        [
            "vk_icdGetInstanceProcAddr",
            "vk_icdGetPhysicalDeviceProcAddr",
            "vk_icdNegotiateLoaderICDInterfaceVersion"
        ]
    );
}

#[test]
fn it_links_only_to_the_c_runtime() {
    let section = run(Command::new("readelf").arg("--dynamic").arg(built_library())).stdout;
    let needed: Vec<_> = section
        .lines()
        .filter(|line| line.contains("(NEEDED)"))
        .filter_map(|line| line.split_once('['))
        .collect();
    assert!(needed.iter().any(|(_, name)| name.starts_with("libc.so")));
    // Not to libm, whose results differ between systems.
    let runtime = ["libc.so", "libdl.so", "libpthread.so", "librt.so", "libgcc_s.so", "ld-linux"];
    for (_, name) in needed {
        assert!(runtime.iter().any(|allowed| name.starts_with(allowed)), "it needs {name}");
    }
}

#[test]
fn the_build_script_refuses_other_targets() {
    let directory = tempfile::tempdir().unwrap();
    let (checkout, script) = (env!("CARGO_MANIFEST_DIR"), directory.path().join("build"));
    run(Command::new("rustc").args(["--edition=2024", "build.rs", "-o"]).arg(&script).current_dir(checkout));
    for (target, is_refused) in [
        ("aarch64 linux gnu 64 little", false),
        ("aarch64 linux gnu 64 big", true),
        ("aarch64 macos - 64 little", true),
        ("riscv64 linux gnu 64 little", true),
        ("x86_64 linux gnu 32 little", true),
        ("x86_64 linux musl 64 little", true),
    ] {
        let names =
            ["ARCH", "OS", "ENV", "POINTER_WIDTH", "ENDIAN"].map(|name| format!("CARGO_CFG_TARGET_{name}"));
        let printed =
            run(Command::new(&script).envs(names.iter().zip(target.split(' '))).current_dir(checkout));
        assert_eq!(printed.stdout.contains("cargo::error=Scoria runs only on"), is_refused, "{target}");
    }
}

#[test]
fn it_holds_no_client_code() {
    let library = String::from_utf8_lossy(&std::fs::read(built_library()).unwrap()).into_owned();
    assert!(library.contains("vulkan_scoria"));
    for client_crate in ["scoria_client", "clap_builder", "naga-", "serde_json"] {
        assert!(!library.contains(client_crate), "it has code from {client_crate}");
    }
}

#[test]
fn the_checked_in_manifest_works_from_another_directory() {
    // A checkout as `cargo build --release` leaves it, wherever this run's target directory is.
    let checkout = Path::new(env!("CARGO_TARGET_TMPDIR")).join("checkout");
    let (manifest, library) =
        (checkout.join("icd_manifest.json"), checkout.join("target/release/libvulkan_scoria.so"));
    std::fs::create_dir_all(library.parent().unwrap()).unwrap();
    std::fs::copy(built_library(), library).unwrap();
    std::fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/icd_manifest.json"), &manifest).unwrap();
    for (used, unused) in [("VK_ICD_FILENAMES", "VK_DRIVER_FILES"), ("VK_DRIVER_FILES", "VK_ICD_FILENAMES")] {
        let summary = run(Command::new("vulkaninfo")
            .arg("--summary")
            .current_dir("/")
            .env(used, &manifest)
            .env_remove(unused));
        assert!(summary.stdout.contains("Scoria"), "{}", summary.stdout);
    }
}

#[test]
fn the_loader_interface_goes_up_to_version_7() {
    let library = unsafe { libloading::Library::new(built_library()) }.unwrap();
    let negotiate = unsafe {
        library.get::<extern "system" fn(&mut u32) -> vk::Result>("vk_icdNegotiateLoaderICDInterfaceVersion")
    };
    let negotiate = negotiate.unwrap();
    for (mut version, agreed) in [(5, 5), (7, 7), (99, 7)] {
        assert_eq!((negotiate(&mut version), version), (vk::Result::SUCCESS, agreed));
    }
}

#[test]
fn it_is_a_vulkan_1_4_cpu_device_under_its_own_name() {
    let gpu = gpu();
    let (properties, name) = (gpu.properties, gpu.name());
    assert_eq!(properties.device_type, vk::PhysicalDeviceType::CPU);
    assert_eq!(
        (vk::api_version_major(properties.api_version), vk::api_version_minor(properties.api_version)),
        (1, 4)
    );
    assert!(name.contains("Scoria") && !name.to_lowercase().contains("software"), "{name}");
    let driver_id = gpu.extended_properties::<vk::PhysicalDeviceDriverProperties>().driver_id;
    assert!(![vk::DriverId::MESA_LLVMPIPE, vk::DriverId::GOOGLE_SWIFTSHADER].contains(&driver_id));
    let features = unsafe { gpu.instance.get_physical_device_features(gpu.physical) };
    let required = [
        features.robust_buffer_access,
        features.vertex_pipeline_stores_and_atomics,
        features.fragment_stores_and_atomics,
    ];
    assert_eq!(required, [vk::TRUE; 3]);
}

#[test]
fn the_device_is_a_cpu_unless_the_user_says_otherwise() {
    let reported = || format!("{:?}", gpu().properties.device_type);
    assert_eq!(in_subprocess(&[], reported).stdout, "CPU");
    assert_eq!(in_subprocess(&[("SCORIA_DEVICE_TYPE", "integrated-gpu")], reported).stdout, "INTEGRATED_GPU");
}

#[test]
fn the_conformance_version_is_zero_unless_the_user_sets_it() {
    let reported = || {
        let version = gpu().extended_properties::<vk::PhysicalDeviceDriverProperties>().conformance_version;
        format!("{}.{}.{}.{}", version.major, version.minor, version.subminor, version.patch)
    };
    assert_eq!(in_subprocess(&[], reported).stdout, "0.0.0.0");
    assert_eq!(in_subprocess(&[("SCORIA_CONFORMANCE_VERSION", "1.3.0.2")], reported).stdout, "1.3.0.2");
}

#[test]
fn it_prints_nothing_and_leaves_no_thread_when_unloaded() {
    let printed = in_subprocess(&[], || {
        let threads = || std::fs::read_dir("/proc/self/task").unwrap().count();
        let before = threads();
        for _ in 0..3 {
            let gpu = Gpu::new(&Driver::from_manifest(manifest()).unwrap()).unwrap();
            assert_pixels(
                &shade(&gpu, [300, 300], "void main() { color = vec4(2.0); }", &[]),
                0.0,
                |_, _| [2.0; 4],
            );
        }
        // A thread that has been joined can stay listed for a moment.
        let has_settled = (0..500).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            threads() == before
        });
        has_settled.to_string()
    });
    assert_eq!((printed.stdout.as_str(), printed.stderr.as_str()), ("true", ""));
}

#[test]
fn unsupported_spirv_fails_and_names_the_instruction() {
    let printed = in_subprocess(&[], || {
        let source = r#"
            OpCapability Shader
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main"
            OpExecutionMode %main LocalSize 1 1 1
            %void = OpTypeVoid
            %signature = OpTypeFunction %void
            %uint = OpTypeInt 32 0
            %one = OpConstant %uint 1
            %main = OpFunction %void None %signature
            %start = OpLabel
            OpSetMeshOutputsEXT %one %one
            OpReturn
            OpFunctionEnd"#;
        let (gpu, shader) = (gpu(), Shader::assembly(vk::ShaderStageFlags::COMPUTE, source));
        gpu.try_compute(&shader, &gpu.resources(&[]), |_| ()).is_err().to_string()
    });
    assert_eq!(printed.stdout, "true");
    assert!(printed.stderr.contains("OpSetMeshOutputsEXT"), "{}", printed.stderr);
}
