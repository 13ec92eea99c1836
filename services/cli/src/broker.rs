//! A book's own broker: a nats-server on loopback that ends with this process.

mod binary;
mod config;

use std::fs::{self, DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
pub use binary::{cache_folder, nats_server};
use cedent_contract::BookName;
use cedent_runtime::Login;
pub use config::SERVICES_USER;

use crate::target::read_secret;

const USUAL_PORT: u16 = 4222;

pub struct OwnBroker {
    folder: PathBuf,
    url: String,
    server: Child,
    /// Stops the server when its input closes, which it does however this process ends.
    watchdog: Child,
}

impl OwnBroker {
    /// Port 0 is any free one, and none is the usual one if that is free.
    pub fn start(data: &Path, book: &BookName, port: Option<u16>) -> Result<Self> {
        let program = nats_server()?;
        let folder = std::path::absolute(data.join(book.as_str()).join("broker"))?;
        let made = fs::create_dir_all(data.join(book.as_str()))
            .and_then(|()| DirBuilder::new().recursive(true).mode(0o700).create(&folder));
        made.with_context(|| format!("cannot make {}", folder.display()))?;
        let port = port.unwrap_or_else(|| {
            if std::net::TcpListener::bind(("127.0.0.1", USUAL_PORT)).is_ok() { USUAL_PORT } else { 0 }
        });
        let config = config::write(&folder, port)?;
        let log = File::create(folder.join("log"))?;
        // In a group of its own it does not get the terminal's Ctrl-C, and outlasts the services' last publishing.
        let mut server = Command::new(&program);
        let server = server.arg("--config").arg(config).current_dir(&folder).process_group(0).stdin(Stdio::null());
        let server = server
            .stdout(Stdio::null())
            .stderr(log)
            .spawn()
            .with_context(|| format!("cannot run {}", program.display()))?;
        let mut watchdog = Command::new("sh");
        let watchdog = watchdog.args(["-c", &format!("read -r _; kill {}", server.id())]).process_group(0);
        let watchdog = watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let mut broker = Self { folder, url: String::new(), server, watchdog };
        broker.url = broker.wait_until_ready()?;
        Ok(broker)
    }

    pub fn login(&self, user: &str) -> Result<Login> {
        let password = read_secret(&self.passwords().join(user))?;
        Ok(Login { url: self.url.clone(), user_and_password: Some((user.to_owned(), password)), ..Login::default() })
    }

    /// The folder with a file for each user's password.
    pub fn passwords(&self) -> PathBuf {
        self.folder.join(config::PASSWORDS)
    }

    pub fn log(&self) -> PathBuf {
        self.folder.join("log")
    }

    pub async fn ended(&mut self) {
        while matches!(self.server.try_wait(), Ok(None)) {
            tokio::time::sleep(Duration::from_millis(250)).await;
        }
    }

    /// The server's URL, which its log gives when the port was left to it.
    fn wait_until_ready(&mut self) -> Result<String> {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            let ended = self.server.try_wait()?.is_some();
            let log = fs::read_to_string(self.log())?;
            let address = log.lines().find_map(|line| line.split_once("Listening for client connections on "));
            if let Some((_, address)) = address.filter(|_| log.contains("Server is ready")) {
                return Ok(format!("nats://{address}"));
            }
            if ended || Instant::now() > deadline {
                bail!("the broker did not start: {}", log.lines().last().unwrap_or("it wrote no log"));
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for OwnBroker {
    fn drop(&mut self) {
        // The id of a server that has ended may be another process's by now.
        if !matches!(self.server.try_wait(), Ok(None)) {
            let _ = self.watchdog.kill();
        }
        let _ = self.watchdog.wait();
        let _ = self.server.wait();
    }
}
