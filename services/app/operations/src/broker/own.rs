//! A book's own broker: a nats-server on loopback that ends with this process.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cedent_contract::{BookName, Event, Sender, subjects};
use cedent_intake::SendersQuery;
use cedent_runtime::{Client, Login};
use futures_util::{FutureExt, StreamExt};
use tokio::time::{sleep, timeout};

use super::accounts::{self, user_name};
use super::binary::nats_server;
use super::logins::{ACCOUNTS, Logins, PASSWORDS};
use super::secret::{read_secret, write_private};

const USUAL_PORT: u16 = 4222;

/// A running nats-server, with its configuration, log and streams in the book's `broker` folder.
pub struct OwnBroker {
    book: BookName,
    folder: PathBuf,
    url: String,
    server: Child,
    /// Reloads the server at each line of its input, and stops it when that closes, however this
    /// process ends.
    watchdog: Child,
}

impl OwnBroker {
    /// Port 0 is any free one, and none is the usual one if that is free.
    pub fn start(data: &Path, book: &BookName, port: Option<u16>) -> Result<Self> {
        let program = nats_server()?;
        let folder = std::path::absolute(data.join(book.as_str()).join("broker"))?;
        fs::create_dir_all(data.join(book.as_str()))
            .with_context(|| format!("cannot make {}", folder.display()))?;
        let config = configure(&folder, book, port.unwrap_or_else(default_port))?;
        let server = spawn_server(&program, &config, &folder)?;
        let watchdog = spawn_watchdog(&server)?;
        let mut broker = Self {
            book: book.clone(),
            folder,
            url: String::new(),
            server,
            watchdog,
        };
        broker.url = broker.wait_until_ready()?;
        Ok(broker)
    }

    /// The login of a sender, or of the services or the gateway.
    pub fn login(&self, name: &str) -> Result<Login> {
        let password = read_secret(&self.passwords().join(name))?;
        let user_and_password = Some((user_name(&self.book, name), password));
        Ok(Login {
            url: self.url.clone(),
            user_and_password,
            ..Login::default()
        })
    }

    /// The folder with a file for each user's password.
    pub(crate) fn passwords(&self) -> PathBuf {
        self.folder.join(PASSWORDS)
    }

    fn log(&self) -> PathBuf {
        self.folder.join("log")
    }

    /// Gives each of the book's senders its login, and takes it from the revoked.
    pub(crate) async fn admit_senders(&mut self, admin: &Client) -> Result<()> {
        let logins = Logins::of(
            &self.folder,
            &self.book,
            &admin.query(&SendersQuery {}).await?,
        )?;
        if logins.write_accounts()? {
            // nats-server makes a new account at one reload, and connects its imports only at the
            // next.
            self.reload().await?;
            self.reload().await?;
        }
        // Last, so that whoever finds a password can use it.
        logins.write_passwords()
    }

    /// Keeps the logins up with the book's senders. It ends only by failing, as it does when the
    /// server stops.
    pub(crate) async fn watch(&mut self, admin: &Client) -> Result<()> {
        let mut changes = admin
            .connection
            .nats
            .subscribe(subjects::event(&self.book, Sender::TYPE))
            .await?;
        let mut stale = true;
        while matches!(self.server.try_wait(), Ok(None)) {
            if stale {
                let admitted = self.admit_senders(admin).await;
                stale = admitted
                    .inspect_err(|error| tracing::warn!("cannot update the logins: {error:#}"))
                    .is_err();
            }
            stale |= timeout(Duration::from_millis(500), changes.next())
                .await
                .is_ok();
            // One update serves all the changes that have come.
            while let Some(Some(_)) = changes.next().now_or_never() {}
        }
        bail!(
            "the broker has stopped; its log is {}",
            self.log().display()
        )
    }

    async fn reload(&mut self) -> Result<()> {
        let logged_before = fs::metadata(self.log())?.len() as usize;
        writeln!(
            self.watchdog
                .stdin
                .as_ref()
                .context("the broker is stopping")?
        )?;
        let deadline = Instant::now() + Duration::from_secs(30);
        while Instant::now() < deadline {
            let log = fs::read(self.log())?;
            let logged_since =
                String::from_utf8_lossy(log.get(logged_before..).unwrap_or_default());
            if logged_since.contains("Reloaded server configuration") {
                return Ok(());
            } else if logged_since.contains("Failed to reload") {
                break;
            }
            sleep(Duration::from_millis(5)).await;
        }
        bail!(
            "the broker did not take its new accounts; its log is {}",
            self.log().display()
        )
    }

    /// The server's URL, which its log gives when the port was left to it.
    fn wait_until_ready(&mut self) -> Result<String> {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            let ended = self.server.try_wait()?.is_some();
            let log = fs::read_to_string(self.log())?;
            let address = log
                .lines()
                .find_map(|line| line.split_once("Listening for client connections on "));
            if let Some((_, address)) = address
                && log.contains("Server is ready")
            {
                return Ok(format!("nats://{address}"));
            }
            if ended || Instant::now() > deadline {
                bail!(
                    "the broker did not start: {}",
                    log.lines().last().unwrap_or("it wrote no log")
                );
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

fn default_port() -> u16 {
    let is_free = std::net::TcpListener::bind(("127.0.0.1", USUAL_PORT)).is_ok();
    if is_free { USUAL_PORT } else { 0 }
}

fn spawn_server(program: &Path, config: &Path, folder: &Path) -> Result<Child> {
    let log = File::create(folder.join("log"))?;
    Command::new(program)
        .arg("--config")
        .arg(config)
        .current_dir(folder)
        // In a group of its own it does not get the terminal's Ctrl-C, and outlasts the services'
        // last publishing.
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(log)
        .spawn()
        .with_context(|| format!("cannot run {}", program.display()))
}

fn spawn_watchdog(server: &Child) -> Result<Child> {
    let script = format!(
        "while read -r _; do kill -HUP {0}; done; kill {0}",
        server.id()
    );
    Ok(Command::new("sh")
        .args(["-c", &script])
        .process_group(0)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()?)
}

/// Writes the configuration into `folder`, where the server runs, and gives its path.
fn configure(folder: &Path, book: &BookName, port: u16) -> Result<PathBuf> {
    // The senders of the last run can reconnect at once. The book is asked for today's as soon as
    // it runs.
    let has_password = |login: &str| folder.join(PASSWORDS).join(login).exists();
    if !folder.join(ACCOUNTS).exists() || !accounts::logins(&[]).all(has_password) {
        let logins = Logins::of(folder, book, &[])?;
        logins.write_accounts()?;
        logins.write_passwords()?;
    }
    // To nats-server, any free port is -1.
    let port = if port == 0 { -1 } else { i32::from(port) };
    let config = format!(
        "host: 127.0.0.1\nport: {port}\njetstream {{\n  store_dir: \".\"\n  sync_interval: always\n}}\n\
         accounts {{\n  include \"{ACCOUNTS}\"\n}}\n"
    );
    let path = folder.join("nats.conf");
    write_private(&path, &config)?;
    Ok(path)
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
