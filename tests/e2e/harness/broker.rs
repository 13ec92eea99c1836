use std::process::Command;

use tempfile::TempDir;

use super::{NATS_SERVER, Process};

/// A nats-server on a free loopback port.
pub struct Broker {
    pub url: String,
    pub process: Process,
    pub folder: TempDir,
}

impl Broker {
    /// One that lets anybody in.
    pub fn start() -> Self {
        Self::with("")
    }

    /// With more lines of configuration.
    pub fn with(more: &str) -> Self {
        Self::in_folder(tempfile::tempdir().unwrap(), more)
    }

    pub fn in_folder(folder: TempDir, more: &str) -> Self {
        let config = format!(
            "host: 127.0.0.1\njetstream {{ store_dir: \".\", sync_interval: always }}\n{more}\n"
        );
        std::fs::write(folder.path().join("nats.conf"), config).unwrap();
        let (process, url) = launch(&folder, "-1");
        Self {
            url,
            process,
            folder,
        }
    }

    /// Kills it if it still runs, and starts it again on its port and folder.
    pub fn restart(&mut self) {
        self.process.kill();
        let port = self.url.rsplit(':').next().unwrap();
        let (process, _) = launch(&self.folder, port);
        self.process = process;
    }
}

/// The server, once it is ready, and its URL. The port `-1` is any free one.
fn launch(folder: &TempDir, port: &str) -> (Process, String) {
    let mut command = Command::new(&*NATS_SERVER);
    command
        .args(["--config", "nats.conf", "--port", port])
        .current_dir(folder);
    let mut process = Process::start(command);
    process.wait_for_log("Server is ready");
    let listening = process.wait_for_log("Listening for client connections on ");
    (
        process,
        format!("nats://{}", listening.rsplit(' ').next().unwrap()),
    )
}
