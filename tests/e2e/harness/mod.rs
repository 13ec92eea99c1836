//! Runs `cedent` as a user would, in a folder of its own.

mod broker;
mod nats;
mod process;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use broker::Broker;
pub use nats::Nats;
pub use process::Process;
use serde_json::Value;

pub const CEDENT: &str = env!("CARGO_BIN_EXE_cedent");

/// Found or fetched as `cedent up` does it. Without one, tests that need it fail.
pub static NATS_SERVER: LazyLock<PathBuf> = LazyLock::new(|| {
    let found = Command::new(CEDENT).arg("nats-server").output().unwrap();
    assert!(
        found.status.success(),
        "{}",
        String::from_utf8_lossy(&found.stderr)
    );
    String::from_utf8(found.stdout).unwrap().trim_end().into()
});

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../..")
        .join(path)
}

/// A path in the reference data, for ignored tests.
pub fn reference(path: &str) -> PathBuf {
    Path::new(
        &std::env::var("CEDENT_REFERENCE_DATA")
            .expect("CEDENT_REFERENCE_DATA names the reference folder"),
    )
    .join(path)
}

/// The size of a test that can also run as a soak.
pub fn soak_size(variable: &str, usual: u64) -> u64 {
    std::env::var(variable).map_or(usual, |size| size.parse().expect(variable))
}

/// Runs a system's tool, which must succeed, and gives what it printed.
#[track_caller]
pub fn run(program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).output().expect(program);
    assert!(
        output.status.success(),
        "{program} {args:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

pub fn words(text: &str) -> Vec<&str> {
    text.split_whitespace().collect()
}

/// Polls until `ready` gives something. The limit only ends a test that hangs.
#[track_caller]
pub fn eventually<T>(what: &str, mut ready: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = ready() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Polls until `holds` is true.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    eventually(what, || holds().then_some(()));
}

/// A temporary folder, in which commands run and relative paths lie. It is also their cache folder.
pub struct Sandbox {
    folder: tempfile::TempDir,
}

impl Sandbox {
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(CEDENT);
        command
            .args(args)
            .current_dir(self.folder.path())
            .env("XDG_CACHE_HOME", self.path("cache"));
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("CEDENT_")) {
            command.env_remove(name);
        }
        if matches!(args.first(), Some(&("up" | "demo"))) {
            command
                .env("CEDENT_NATS_SERVER", &*NATS_SERVER)
                .env("CEDENT_HTTP", "127.0.0.1:0");
        }
        command
    }

    pub fn cedent(&self, args: &[&str]) -> Finished {
        self.cedent_with(args, "")
    }

    /// With this on standard input.
    pub fn cedent_with(&self, args: &[&str], input: &str) -> Finished {
        let mut child = self
            .command(args)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Finished {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    /// Starts `cedent` in the background.
    pub fn start(&self, args: &[&str]) -> Process {
        Process::start(self.command(args))
    }

    /// Starts `cedent up` with these flags, on a free port unless they name a broker, and waits
    /// until it is ready.
    pub fn up(&self, flags: &[&str]) -> Process {
        let port: &[&str] = if flags.contains(&"--nats") {
            &[]
        } else {
            &["--port", "0"]
        };
        let mut up = self.start(&[&["up"], flags, port].concat());
        up.wait_for_log(" ready");
        up
    }
}

pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The output of a command that must succeed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{}\n{:.2000}", self.stderr, self.stdout);
        self.stdout
    }

    /// What a command that must fail wrote to standard error.
    #[track_caller]
    pub fn failed(self) -> String {
        assert_eq!(self.code, Some(1), "{}\n{:.2000}", self.stderr, self.stdout);
        self.stderr
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }
}

#[track_caller]
pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .map(|line| serde_json::from_str(line).expect(line))
        .collect()
}
