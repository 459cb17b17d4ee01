//! Prints, as Markdown, what each of several drivers says that it offers.
//!
//! `cargo run --release --example feature_table -- MANIFEST...`

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

use scoria_client::{Driver, Error, Gpu, vk};

const YES: &str = "yes";

/// Names and their values. What a driver lacks is absent.
type Answers = BTreeMap<String, String>;

/// The fields of a Vulkan structure, taken from its debug form so that none can be forgotten.
fn fields(structure: &impl Debug) -> Answers {
    let text =
        format!("{structure:#?}").replace(",\n    ]", "]").replace("\n        ", " ").replace("[ ", "[");
    let field = |line: &str| {
        let (name, value) = line.trim().trim_end_matches(',').split_once(": ")?;
        (!["s_type", "p_next", "next", "_marker"].contains(&name))
            .then(|| (name.to_owned(), value.replace(" | ", ", ")))
    };
    text.lines().filter_map(field).collect()
}

fn features_of<T: vk::ExtendsPhysicalDeviceFeatures2 + Default + Debug>(gpu: &Gpu) -> Answers {
    let mut extended = T::default();
    let mut all = vk::PhysicalDeviceFeatures2::default().push_next(&mut extended);
    // SAFETY: the chain is valid, and drivers skip structures that they do not know.
    unsafe { gpu.instance.get_physical_device_features2(gpu.physical, &mut all) };
    let core = fields(&all.features);
    offered(core.into_iter().chain(fields(&extended)).collect())
}

/// Ash has no such structure.
fn features_of_1_4(gpu: &Gpu) -> Answers {
    let mut extended = vulkanalia_sys::PhysicalDeviceVulkan14Features::default();
    let mut all = vk::PhysicalDeviceFeatures2 { p_next: (&raw mut extended).cast(), ..Default::default() };
    // SAFETY: the chain is valid, and drivers skip structures that they do not know.
    unsafe { gpu.instance.get_physical_device_features2(gpu.physical, &mut all) };
    offered(fields(&extended))
}

fn offered(features: Answers) -> Answers {
    features.into_iter().filter(|(_, value)| value == "1").map(|(name, _)| (name, YES.to_owned())).collect()
}

fn features(gpu: &Gpu) -> Answers {
    let versions = [
        features_of::<vk::PhysicalDeviceVulkan11Features>(gpu),
        features_of::<vk::PhysicalDeviceVulkan12Features>(gpu),
        features_of::<vk::PhysicalDeviceVulkan13Features>(gpu),
        features_of_1_4(gpu),
        features_of::<vk::PhysicalDeviceExtendedDynamicState3FeaturesEXT>(gpu),
    ];
    versions.into_iter().flatten().collect()
}

fn extensions(gpu: &Gpu) -> Answers {
    // SAFETY: the physical device belongs to the instance.
    let listed = unsafe { gpu.instance.enumerate_device_extension_properties(gpu.physical) };
    let name = |extension: &vk::ExtensionProperties| {
        Some((extension.extension_name_as_c_str().ok()?.to_str().ok()?.to_owned(), YES.to_owned()))
    };
    listed.expect("vkEnumerateDeviceExtensionProperties").iter().filter_map(name).collect()
}

fn limits(gpu: &Gpu) -> Answers {
    let extended = [
        fields(&gpu.extended_properties::<vk::PhysicalDeviceVulkan11Properties>()),
        fields(&gpu.extended_properties::<vk::PhysicalDeviceVulkan12Properties>()),
        fields(&gpu.extended_properties::<vk::PhysicalDeviceVulkan13Properties>()),
    ];
    let extended = extended
        .into_iter()
        .flatten()
        .filter(|(name, _)| name.starts_with("max_") || name.starts_with("min_"));
    fields(&gpu.properties.limits).into_iter().chain(extended).collect()
}

fn print_section(title: &str, gpus: &[Gpu], ask: fn(&Gpu) -> Answers) {
    let answers: Vec<_> = gpus.iter().map(ask).collect();
    let names: BTreeSet<_> = answers.iter().flat_map(Answers::keys).collect();
    let row = |name: &String| {
        answers.iter().map(|all| all.get(name).map_or("", String::as_str)).collect::<Vec<_>>()
    };
    let (shared, differing): (Vec<_>, Vec<_>) =
        names.into_iter().partition(|name| row(name).windows(2).all(|pair| pair[0] == pair[1]));
    let drivers: Vec<_> = gpus.iter().map(Gpu::name).collect();
    println!("\n## {title}\n\n| | {} |\n|---|{}", drivers.join(" | "), "---|".repeat(gpus.len()));
    for name in differing {
        println!("| `{name}` | {} |", row(name).join(" | "));
    }
    println!("\nThe same on all:\n");
    for name in shared {
        match row(name)[0] {
            YES => println!("`{name}`"),
            value => println!("`{name}` = {value};"),
        }
    }
}

fn main() -> Result<(), Error> {
    let manifests: Vec<_> = std::env::args().skip(1).collect();
    if manifests.is_empty() {
        return Err("name the manifest of at least one driver, such as icd_manifest.json".into());
    }
    let gpus = manifests
        .iter()
        .map(|path| Gpu::new(&Driver::from_manifest(path)?))
        .collect::<Result<Vec<_>, _>>()?;
    println!("# Features, extensions and limits\n\nThese are the drivers' own answers, from:\n");
    println!("```sh\ncargo run --release --example feature_table -- {}\n```", manifests.join(" "));
    println!(
        "\n[Limits and guarantees](guarantees.md#limits) gives the reason where a limit is below lavapipe's."
    );
    print_section("Features", &gpus, features);
    print_section("Device extensions", &gpus, extensions);
    print_section("Limits", &gpus, limits);
    Ok(())
}
