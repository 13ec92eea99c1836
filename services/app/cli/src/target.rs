//! The flags that say which book a command is for, and how to reach it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use cedent_contract::{BookName, SenderName};
use cedent_runtime::{Book, LocalBook, Login};
use cedent_service::Record;

use crate::broker::user_name;
use crate::running::Running;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Book")]
pub struct Target {
    /// The folder that holds the book's stores
    #[arg(long, env = "CEDENT_DATA", value_name = "DIR")]
    pub data: Option<PathBuf>,
    /// The sender to act as
    #[arg(
        long,
        env = "CEDENT_SENDER",
        default_value = "admin",
        value_name = "NAME"
    )]
    pub sender: SenderName,
    #[command(flatten)]
    pub broker: BrokerArgs,
}

#[derive(clap::Args, Clone)]
pub struct BrokerArgs {
    /// The book's name
    #[arg(long, env = "CEDENT_BOOK", default_value = "main", value_name = "NAME")]
    pub book: BookName,
    /// The broker of a running book; several URLs go apart by commas
    #[arg(long, env = "CEDENT_NATS", hide_env_values = true, value_name = "URL")]
    pub nats: Option<String>,
    /// The user at the broker [default: the sender, or `services` for a service; `BOOK.` goes before it unless the
    /// book is `main`]
    #[arg(
        long,
        env = "CEDENT_NATS_USER",
        value_name = "NAME",
        hide_short_help = true
    )]
    user: Option<String>,
    /// A file that holds the user's password
    #[arg(
        long,
        env = "CEDENT_NATS_PASSWORD_FILE",
        value_name = "FILE",
        hide_short_help = true
    )]
    password_file: Option<PathBuf>,
    /// A NATS credentials file
    #[arg(
        long,
        env = "CEDENT_NATS_CREDS",
        value_name = "FILE",
        hide_short_help = true
    )]
    creds: Option<PathBuf>,
    /// A file that holds an nkey seed
    #[arg(
        long,
        env = "CEDENT_NATS_NKEY",
        value_name = "FILE",
        hide_short_help = true
    )]
    nkey: Option<PathBuf>,
    /// The certificate that signed the broker's; it makes TLS required
    #[arg(
        long,
        env = "CEDENT_NATS_TLS_CA",
        value_name = "FILE",
        hide_short_help = true
    )]
    tls_ca: Option<PathBuf>,
    /// Our own certificate, for a broker that asks for one
    #[arg(
        long,
        env = "CEDENT_NATS_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key",
        hide_short_help = true
    )]
    tls_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(
        long,
        env = "CEDENT_NATS_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert",
        hide_short_help = true
    )]
    tls_key: Option<PathBuf>,
}

impl BrokerArgs {
    /// The login that the flags give for the broker at `url`.
    pub fn login(&self, url: &str, default_login: &str) -> Result<Login> {
        let password = self.password_file.as_deref().map(read_secret).transpose()?;
        let user = self
            .user
            .clone()
            .unwrap_or_else(|| user_name(&self.book, default_login));
        Ok(Login {
            url: url.to_owned(),
            user_and_password: password.map(|password| (user, password)),
            credentials: self.creds.clone(),
            nkey: self.nkey.clone(),
            tls_ca: self.tls_ca.clone(),
            tls_cert_and_key: self.tls_cert.clone().zip(self.tls_key.clone()),
        })
    }
}

pub fn read_secret(file: &Path) -> Result<String> {
    let text =
        std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
}

impl Target {
    /// The book, which must exist.
    pub fn open(&self) -> Result<Book> {
        if let Some(book) = self.running()? {
            return Ok(book);
        }
        let data = self.data_folder()?;
        let name = &self.broker.book;
        if !LocalBook::exists(data, name) {
            bail!(
                "{} holds no book `{name}`; `cedent up` or `cedent run` starts one",
                data.display()
            );
        }
        Ok(Book::stopped(open_stores(data, name)?, name, &self.sender))
    }

    /// The book, which is founded now if `--data` names a folder without one. For commands that send.
    pub fn open_or_found(&self) -> Result<Book> {
        if let Some(book) = self.running()? {
            return Ok(book);
        }
        let mut stores = open_stores(self.data_folder()?, &self.broker.book)?;
        stores.run(
            [anyhow::Ok(Record::time_passing(chrono::Utc::now()))].into_iter(),
            |_| Ok(()),
        )?;
        Ok(Book::stopped(stores, &self.broker.book, &self.sender))
    }

    fn running(&self) -> Result<Option<Book>> {
        let Some(login) = self.login()? else {
            return Ok(None);
        };
        Ok(Some(Book::running(
            cedent_assembly::pipeline(),
            &login,
            &self.broker.book,
            &self.sender,
        )?))
    }

    /// How to reach the book if it is running: at `--nats`, or where a local `cedent up` says.
    pub fn login(&self) -> Result<Option<Login>> {
        let book = &self.broker.book;
        let running = match (&self.data, &self.broker.nats) {
            (Some(data), _) => Running::on(data, book),
            (None, Some(url)) => Running::at(url, book),
            (None, None) => Running::only_folder(book)?.and_then(|data| Running::on(&data, book)),
        };
        let Some(url) = self
            .broker
            .nats
            .as_deref()
            .or(running.as_ref().map(|running| running.url.as_str()))
        else {
            return Ok(None);
        };
        let mut login = self.broker.login(url, self.sender.as_str())?;
        if let Some(running) = running.as_ref().filter(|running| running.listens_at(url)) {
            running.complete(&mut login, book, self.sender.as_str())?;
        }
        Ok(Some(login))
    }

    fn data_folder(&self) -> Result<&Path> {
        self.data.as_deref().context(
            "no `cedent up` is running here; give --data DIR for a stopped book or --nats URL for a running one",
        )
    }
}

/// Services under `cedent serve` leave no note of their broker, so only a store's lock shows that they run.
fn open_stores(data: &Path, book: &BookName) -> Result<LocalBook> {
    LocalBook::open(&cedent_assembly::pipeline(), data, book).map_err(|error| {
        if error.to_string().contains("another process has it open") {
            anyhow!("{error}; if the book is running, name its broker with --nats URL")
        } else {
            error.into()
        }
    })
}
