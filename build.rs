//! Refuses other targets, sets the link options, and names this build by a hash of its sources, so that saved machine
//! code is never run by another.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, io};

fn main() -> io::Result<()> {
    let [arch, os, env, width, endian] = ["ARCH", "OS", "ENV", "POINTER_WIDTH", "ENDIAN"]
        .map(|name| std::env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default());
    if !matches!([&*arch, &os, &env, &width, &endian], ["x86_64" | "aarch64", "linux", "gnu", "64", "little"])
    {
        let target = std::env::var("TARGET").unwrap_or_default();
        println!("cargo::error=Scoria runs only on x86-64 and aarch64 Linux with glibc, not on {target}");
        return Ok(());
    }

    // Rust may leave destructors on the application's threads, which would crash if `dlclose` unmapped them.
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");

    let mut hasher = DefaultHasher::new();
    arch.hash(&mut hasher);
    // A change to the command should not rebuild the driver.
    let sources = sorted_children(Path::new("src"))?.into_iter().filter(|path| !path.ends_with("bin"));
    for input in sources.chain(["Cargo.lock".into()]) {
        println!("cargo::rerun-if-changed={}", input.display());
        hash_tree(&input, &mut hasher)?;
    }
    // The compiler decides the layout of the structures that generated code reads.
    std::process::Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
        .arg("--version")
        .output()?
        .stdout
        .hash(&mut hasher);
    println!("cargo::rustc-env=BUILD_ID={:016x}", hasher.finish());
    Ok(())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if !path.is_dir() {
        return fs::read(path).map(|contents| contents.hash(hasher));
    }
    sorted_children(path)?.iter().try_for_each(|child| hash_tree(child, hasher))
}

fn sorted_children(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut children =
        fs::read_dir(directory)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    children.sort();
    Ok(children)
}
