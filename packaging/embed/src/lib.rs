//! Lets an executable carry the shared library of its own package.

use std::path::Path;

use proc_macro::TokenStream;

/// The bytes of a dependency that is built both as an `rlib` and as a `cdylib`, as an `Option<&[u8]>`. It is `None`
/// under `cargo check`, which links nothing.
///
/// Stable Cargo has no plainer way. `cargo install` copies only executables, artifact dependencies (`-Z bindeps`)
/// need nightly, a build script runs before the library exists, and the layout of `target` may change. But Cargo
/// passes `--extern NAME=PATH.rlib` to the compiler that this macro runs in, and both files lie side by side.
#[proc_macro]
pub fn cdylib(crate_name: TokenStream) -> TokenStream {
    let prefix = format!("{crate_name}=");
    let library = std::env::args().find_map(|argument| {
        let rlib = Path::new(argument.strip_prefix(&prefix)?);
        (rlib.extension()? == "rlib").then(|| rlib.with_extension("so"))
    });
    let code = library.map_or("None".to_owned(), |path| format!("Some(include_bytes!({path:?}).as_slice())"));
    code.parse().expect("the expression is valid")
}
