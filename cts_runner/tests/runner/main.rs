//! Drives the built runner against a fake deqp-vk.

mod running;
mod selecting;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A folder with a fake CTS, and manifests of drivers called scoria, perfect and broken.
struct Suite {
    folder: tempfile::TempDir,
}

struct Finished {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Suite {
    fn new<S: AsRef<str>>(cases: impl IntoIterator<Item = S>) -> Self {
        let suite = Self { folder: tempfile::Builder::new().prefix("fake cts").tempdir().unwrap() };
        let names: String = cases.into_iter().map(|case| format!("dEQP-VK.{}\n", case.as_ref())).collect();
        suite.write("cases.txt", names);
        // A child process copies it: a file that this one had open for writing could not be executed
        // while another test's fork still held the descriptor.
        let fake = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/fake-deqp-vk");
        assert!(Command::new("cp").arg(fake).arg(suite.path("deqp-vk")).status().unwrap().success());
        for name in ["scoria", "perfect", "broken"] {
            suite.write(
                &format!("{name}.json"),
                format!(r#"{{"ICD": {{"library_path": "libvulkan_{name}.so"}}}}"#),
            );
        }
        suite
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn runner(&self, arguments: &str) -> Finished {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cts_runner"));
        command.args(arguments.split_whitespace()).current_dir(&self.folder).env("DEQP_VK", "deqp-vk");
        finish(&mut command)
    }
}

fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Finished { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

impl Finished {
    #[track_caller]
    fn expect(&self, code: i32, text: &str) {
        let printed = format!("{}{}", self.stdout, self.stderr);
        assert!(self.code == code && printed.contains(text), "exit code {}:\n{printed}", self.code);
    }

    /// The cells of the table's row for a group and driver.
    fn row(&self, group: &str, driver: &str) -> Vec<&str> {
        let mut rows = self.stdout.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
        let row = rows.find(|cells| cells.starts_with(&["", group, driver])).expect(&self.stdout);
        row[3..row.len() - 1].to_vec()
    }
}
