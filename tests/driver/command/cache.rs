//! Where the command unpacks its driver.

use std::fs;

use super::*;

/// The directory of the manifest that `command` prints, which must hold the built library.
#[track_caller]
fn unpacked(command: &mut Command) -> PathBuf {
    let manifest = PathBuf::from(run(command.arg("manifest")).stdout.trim_end());
    let library = Driver::library_path(&manifest).unwrap();
    assert!(fs::read(library).unwrap() == fs::read(built_library()).unwrap(), "it is another library");
    manifest.parent().unwrap().into()
}

#[test]
fn it_takes_the_first_usable_directory() {
    let user = User::new();
    for (name, value, expected) in [
        ("XDG_CACHE_HOME", user.path("cache"), "cache/scoria"),
        ("XDG_CACHE_HOME", "relative".into(), "home/.cache/scoria"),
        ("XDG_CACHE_HOME", user.path("a:b"), "home/.cache/scoria"),
        ("HOME", "".into(), "tmp"),
        ("HOME", user.path("missing"), "tmp"),
        // Not even root can write here.
        ("HOME", "/proc".into(), "tmp"),
    ] {
        let directory = unpacked(user.scoria(&[]).env(name, &value));
        assert!(directory.starts_with(user.path(expected)), "{name}={value:?} gave {directory:?}");
    }
    assert!(!user.path("missing").exists());
}

#[test]
fn it_shuns_what_other_users_could_change() {
    for exposed in ["home", "home/.cache", "home/.cache/scoria"] {
        let user = User::new();
        assert!(unpacked(&mut user.scoria(&[])).starts_with(user.path("home")));
        create_with_mode(&user.path(exposed), 0o777);
        assert!(unpacked(&mut user.scoria(&[])).starts_with(user.path("tmp")), "{exposed}");
    }
    let user = User::new();
    create_with_mode(&user.path("home/.cache"), 0o700);
    std::os::unix::fs::symlink(user.path("home"), user.path("home/.cache/scoria")).unwrap();
    assert!(unpacked(&mut user.scoria(&[])).starts_with(user.path("tmp")));
}

#[test]
fn it_repairs_damaged_files_and_leaves_sound_ones() {
    let user = User::new();
    let directory = unpacked(&mut user.scoria(&[]));
    let library = directory.join("libvulkan_scoria.so");
    let written = || library.metadata().unwrap().modified().unwrap();
    let first = written();
    fs::write(directory.join("scoria_icd.json"), "{}").unwrap();
    assert_eq!((unpacked(&mut user.scoria(&[])), written()), (directory.clone(), first));
    fs::write(&library, vec![0; library.metadata().unwrap().len() as usize]).unwrap();
    assert_eq!(unpacked(&mut user.scoria(&[])), directory);
}

#[test]
fn first_runs_may_overlap() {
    let user = User::new();
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                let summary = run(&mut user.scoria(&["run", "--", "vulkaninfo", "--summary"])).stdout;
                assert_eq!(devices(&summary), ["Scoria CPU"]);
            });
        }
    });
    assert_eq!(fs::read_dir(unpacked(&mut user.scoria(&[]))).unwrap().count(), 2);
    assert_eq!(fs::read_dir(user.path("tmp")).unwrap().count(), 0, "a run fell back");
}
