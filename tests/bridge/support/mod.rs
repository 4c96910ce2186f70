mod mqtt;
mod program;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

pub use mqtt::Mqtt;
pub use program::{Program, Simulator, command};
pub use serde_json::{Value as Json, json};

const PATIENCE: Duration = Duration::from_secs(60);

/// Waits for `check` to give something.
#[track_caller]
pub fn eventually<T>(what: impl Fn() -> String, mut check: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "never saw {}", what());
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A free port on a loopback /24 of its own, so that it stays free while nothing listens.
pub fn free_address() -> SocketAddr {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let own = Ipv4Addr::new(127, 1 + (std::process::id() % 250) as u8, NEXT.fetch_add(1, Ordering::Relaxed) as u8, 1);
    TcpListener::bind((own, 0)).unwrap().local_addr().unwrap()
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder, a broker, and a client that hears everything.
pub struct Site {
    folder: tempfile::TempDir,
    pub address: SocketAddr,
    broker: Option<Program>,
}

impl Site {
    pub fn without_broker() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), address: free_address(), broker: None }
    }

    pub fn new() -> (Self, Mqtt) {
        let mut site = Self::without_broker();
        let mqtt = site.start_broker();
        (site, mqtt)
    }

    /// The embedded one, in a bridge that has no displays.
    pub fn start_broker(&mut self) -> Mqtt {
        let text = format!(
            "mqtt: {{url: '{}', embedded: true, base_topic: x}}\nhomeassistant: {{enabled: false}}\ndisplays: []",
            self.address
        );
        self.write("broker.yaml", text);
        self.broker = Some(self.run("broker"));
        Mqtt::connect(self.address)
    }

    pub fn stop_broker(&mut self) {
        self.broker = None;
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    /// Writes NAME.yaml, with this site's broker and brisk timing.
    pub fn configure(&self, name: &str, rest: &str) {
        let common =
            format!("mqtt: {{url: '{}', base_topic: d}}\ndefaults: {{poll_interval: 200ms, pause: 0ms}}", self.address);
        self.write(&format!("{name}.yaml"), format!("{common}\n{rest}\n"));
    }

    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = command(arguments);
        command.current_dir(&self.folder).env("STATE_DIRECTORY", self.path("state"));
        command
    }

    pub fn run(&self, name: &str) -> Program {
        let program = Program::spawn(self.command(&format!("run --config {name}.yaml")));
        program.said("is running");
        program
    }

    pub fn bridge(&self, rest: &str) -> Program {
        self.configure("config", rest);
        self.run("config")
    }

    /// The exit status, standard output and standard error.
    pub fn tool(&self, arguments: &str) -> (i32, String, String) {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }
}
