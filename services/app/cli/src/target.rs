//! The flags that say which book a command is for, and how to reach it.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::{BookName, SenderName};
use cedent_operations::connect::{BookAddress, Credentials};
use cedent_runtime::{Book, Login};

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
    /// The user at the broker [default: the sender, or `services` for a service; `BOOK.` goes
    /// before it unless the book is `main`]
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
        self.credentials().login(url, &self.book, default_login)
    }

    fn credentials(&self) -> Credentials {
        Credentials {
            user: self.user.clone(),
            password_file: self.password_file.clone(),
            creds: self.creds.clone(),
            nkey: self.nkey.clone(),
            tls_ca: self.tls_ca.clone(),
            tls_cert_and_key: self.tls_cert.clone().zip(self.tls_key.clone()),
        }
    }
}

impl Target {
    /// What the flags say, for the operations.
    pub fn address(&self) -> BookAddress {
        BookAddress {
            data: self.data.clone(),
            book: self.broker.book.clone(),
            sender: self.sender.clone(),
            nats: self.broker.nats.clone(),
            credentials: self.broker.credentials(),
        }
    }

    /// The book, which must exist.
    pub fn open(&self) -> Result<Book> {
        self.address().open()
    }

    /// The book, which is founded now if `--data` names a folder without one. For commands that
    /// send.
    pub fn open_or_found(&self) -> Result<Book> {
        self.address().open_or_found()
    }

    /// How to reach the book if it is running.
    pub fn login(&self) -> Result<Option<Login>> {
        self.address().login()
    }
}
