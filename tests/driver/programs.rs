//! Khronos's tools, through the system loader.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use crate::harness::*;

#[test]
fn vulkaninfo_describes_the_device_and_its_surfaces() {
    let server = XServer::start();
    let report = run(client("vulkaninfo").arg("--show-formats").env("DISPLAY", &server.name)).stdout;
    for expected in [
        "Scoria",
        "PHYSICAL_DEVICE_TYPE_CPU",
        "VK_KHR_xcb_surface",
        "FORMAT_B8G8R8A8_SRGB",
        "VK_EXT_conservative_rasterization",
    ] {
        assert!(report.contains(expected), "the report lacks {expected}");
    }
}

#[test]
fn vkcube_shows_its_textured_cube() {
    const BACKGROUND: Rgba8 = [51, 51, 51, 255];
    let server = XServer::start();
    let root = XWindow::root(&server);
    let mut cube = Running::start(
        client("vkcube").args(["--width", "256", "--height", "256"]).env("DISPLAY", &server.name),
    );
    let deadline = Instant::now() + Duration::from_secs(60);
    let cube: Vec<Rgba8> = loop {
        let screen = root.pixels([512; 2]).into_iter().filter(|&rgb| rgb != 0);
        let window = screen.map(|rgb| (rgb << 8 | 255).to_be_bytes());
        let (background, rest): (Vec<_>, _) = window.partition(|&pixel| pixel == BACKGROUND);
        if background.len() > 256 * 256 / 2 {
            break rest;
        }
        assert!(cube.0.try_wait().unwrap().is_none() && Instant::now() < deadline, "vkcube showed nothing");
        std::thread::sleep(Duration::from_millis(20));
    };
    assert!((8_000..25_000).contains(&cube.len()), "the cube covers {} pixels", cube.len());
    // The texture is LunarG's teal logo on grey.
    let teal = cube.iter().filter(|[red, green, blue, _]| *blue.min(green) > red.saturating_add(20)).count();
    assert!(teal > cube.len() / 20 && HashSet::<_>::from_iter(&cube).len() > 300, "{teal} pixels are teal");
}
