//! The `cts_runner` executable.

fn main() -> std::process::ExitCode {
    scoria_cts::main()
}
