//! Khronos's tools, through the system loader.

use std::collections::HashSet;
use std::path::Path;
use std::time::{Duration, Instant};

use crate::harness::*;

const BACKGROUND: Rgba8 = [51, 51, 51, 255];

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
    let server = XServer::start();
    let root = XWindow::root(&server);
    let cube = Running::start(
        client("vkcube").args(["--width", "256", "--height", "256"]).env("DISPLAY", &server.name),
    );
    assert_shows_cube(cube, || {
        root.pixels([512; 2]).into_iter().map(|rgb| (rgb << 8 | 255).to_be_bytes()).collect()
    });
}

#[test]
fn vkcube_shows_its_textured_cube_under_weston() {
    let compositor = Compositor::start();
    // Later versions are one program for all window systems.
    let program = if Path::new("/usr/bin/vkcube-wayland").exists() { "vkcube-wayland" } else { "vkcube" };
    let cube = Running::start(
        compositor.client(program).args(["--width", "256", "--height", "256"]).env_remove("DISPLAY"),
    );
    // The screenshooter may divide the background by its alpha, which the opaque window has ignored.
    let restore = |pixel| if pixel == [255; 4] { BACKGROUND } else { pixel };
    assert_shows_cube(cube, || compositor.screenshot().data.into_iter().map(restore).collect());
}

fn assert_shows_cube(mut cube: Running, screen: impl Fn() -> Vec<Rgba8>) {
    let deadline = Instant::now() + Duration::from_secs(60);
    let cube: Vec<Rgba8> = loop {
        let window = screen().into_iter().filter(|&pixel| pixel != [0, 0, 0, 255]);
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
