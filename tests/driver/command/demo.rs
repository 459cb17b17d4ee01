//! `scoria demo`.

use std::collections::HashSet;

use super::*;

#[test]
fn the_demo_draws_the_same_picture_with_and_without_a_loader() {
    let [linked, loaded] = [("linked.png", None), ("loaded.png", Some("--loader"))].map(|(name, option)| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        let printed = run(client(SCORIA).args(option).arg("--output").arg(&path));
        assert_eq!(Path::new(printed.stdout.trim_end()), path);
        Pixels::load_png(&path).unwrap()
    });
    assert!(linked == loaded);
    assert!(HashSet::<_>::from_iter(&linked.data).len() > 20_000, "the scene has too few colours");
    // The three panels lie side by side at the bottom, and only their covered cells are saturated.
    let [off, over, under] = [0, 1, 2].map(|panel| {
        let in_panel = |x: u32, y: u32| y > linked.height * 2 / 3 && x * 3 / linked.width == panel;
        linked
            .enumerate()
            .filter(|&(x, y, [red, _, blue, _])| in_panel(x, y) && red.abs_diff(blue) > 80)
            .count()
    });
    assert!(0 < under && under < off && off < over, "{under}, {off} and {over} pixels are covered");
}

#[test]
fn the_demo_says_when_it_cannot_write() {
    let mut demo = command(SCORIA);
    assert_fails(
        demo.args(["demo", "--output", "/dev/null/demo.png"]),
        1,
        "scoria: cannot write /dev/null/demo.png",
    );
}
