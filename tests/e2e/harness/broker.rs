use std::net::TcpListener;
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

    /// Three nodes `n0` to `n2`, each with these lines of configuration.
    pub fn cluster(more: &str) -> [Self; 3] {
        let ports = [(); 3]
            .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
            .map(|listener| listener.local_addr().unwrap().port());
        let routes = ports
            .map(|port| format!("nats://127.0.0.1:{port}"))
            .join(", ");
        [0, 1, 2].map(|node| {
            let listen = format!("127.0.0.1:{}", ports[node]);
            Self::with(&format!(
                "server_name: n{node}\n\
                 cluster {{ name: cedent, listen: {listen}, routes: [{routes}] }}\n{more}"
            ))
        })
    }

    /// With more settings of JetStream.
    pub fn with_jetstream(settings: &str) -> Self {
        Self::configured(tempfile::tempdir().unwrap(), settings, "")
    }

    pub fn in_folder(folder: TempDir, more: &str) -> Self {
        Self::configured(folder, "", more)
    }

    fn configured(folder: TempDir, jetstream: &str, more: &str) -> Self {
        let config = format!(
            "host: 127.0.0.1\n\
             jetstream {{\nstore_dir: \".\"\nsync_interval: always\n{jetstream}\n}}\n{more}\n"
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
