use std::process::{Child, Command, Stdio};

use tempfile::NamedTempFile;

use super::eventually;

/// A process in the background. It is killed when this is dropped, or when the tests end in any
/// other way.
pub struct Process {
    child: Child,
    watchdog: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn start(mut command: Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let output = || log.as_file().try_clone().unwrap();
        let child = command
            .stdin(Stdio::null())
            .stdout(output())
            .stderr(output())
            .spawn()
            .unwrap();
        let mut watchdog = Command::new("sh");
        watchdog
            .args(["-c", &format!("read -r _; kill -9 {}", child.id())])
            .stdin(Stdio::piped())
            .stderr(Stdio::null());
        Self {
            child,
            watchdog: watchdog.spawn().unwrap(),
            log,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Its standard output and error so far.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&std::fs::read(self.log.path()).unwrap()).into_owned()
    }

    /// The first line of its log that holds `text`.
    #[track_caller]
    pub fn wait_for_log(&mut self, text: &str) -> String {
        eventually(text, || {
            let ended = self.has_ended();
            let log = self.log();
            let line = log.lines().find(|line| line.contains(text));
            assert!(
                line.is_some() || !ended,
                "it ended without saying `{text}`:\n{log}"
            );
            line.map(str::to_owned)
        })
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Its exit code, once it has ended by itself.
    pub fn wait(&mut self) -> Option<i32> {
        eventually("a process to end", || self.child.try_wait().unwrap()).code()
    }

    /// Sends SIGTERM, which must end it cleanly.
    #[track_caller]
    pub fn stop(mut self) {
        self.signal("TERM");
        assert_eq!(self.wait(), Some(0), "{}", self.log());
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    /// The broker that `cedent up` has named in its log.
    pub fn broker_url(&mut self) -> String {
        let ready = self.wait_for_log(" ready");
        let (_, rest) = ready.split_once("nats://").unwrap();
        let address = rest.split('"').next().unwrap();
        format!("nats://{address}")
    }

    /// Sends SIGKILL.
    pub fn kill(&mut self) {
        for process in [&mut self.watchdog, &mut self.child] {
            let _ = process.kill();
            let _ = process.wait();
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if std::thread::panicking() {
            let log = self.log();
            eprintln!(
                "--- process {} ---\n{}",
                self.id(),
                &log[log.ceil_char_boundary(log.len().saturating_sub(3000))..]
            );
        }
    }
}
