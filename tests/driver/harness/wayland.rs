//! A private Wayland compositor.

use std::os::fd::IntoRawFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use scoria_client::{Pixels, Rgba8};
use tempfile::TempDir;

use super::{Running, client, run};

const SOCKET: &str = "wayland-test";

/// A headless Weston that ends with this object. Its desktop is 256 by 256 pixels of black.
pub struct Compositor {
    _process: Running,
    folder: TempDir,
}

impl Compositor {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let config = folder.path().join("weston.ini");
        std::fs::write(
            &config,
            "[shell]\npanel-position=none\nbackground-color=0xff000000\nstartup-animation=none\n",
        )
        .unwrap();
        let mut weston = Command::new("weston");
        weston.args([
            "--backend=headless-backend.so",
            "--use-pixman",
            "--width=256",
            "--height=256",
            "--idle-time=0",
        ]);
        // Screenshots need `--debug`.
        weston.args(["--debug", &format!("--socket={SOCKET}"), &format!("--config={}", config.display())]);
        weston.env("XDG_RUNTIME_DIR", folder.path()).stdout(Stdio::null()).stderr(Stdio::null());
        let process = Running::start(&mut weston);
        let deadline = Instant::now() + Duration::from_secs(60);
        while UnixStream::connect(folder.path().join(SOCKET)).is_err() {
            assert!(Instant::now() < deadline, "weston does not listen");
            std::thread::sleep(Duration::from_millis(10));
        }
        Self { _process: process, folder }
    }

    /// As [`client`], for a program that is to connect to this compositor.
    pub fn client(&self, program: &str) -> Command {
        let mut command = client(program);
        command.env("XDG_RUNTIME_DIR", self.folder.path()).env("WAYLAND_DISPLAY", SOCKET);
        command
    }

    /// The descriptor of a new connection.
    pub fn connect(&self) -> i32 {
        UnixStream::connect(self.folder.path().join(SOCKET)).unwrap().into_raw_fd()
    }

    pub fn screenshot(&self) -> Pixels<Rgba8> {
        let folder = TempDir::new().unwrap();
        run(self.client("weston-screenshooter").current_dir(&folder).env("XDG_PICTURES_DIR", folder.path()));
        Pixels::load_png(&std::fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path()).unwrap()
    }
}
