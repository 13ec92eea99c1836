//! Finding a book and opening it, whether it is running or stopped.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use cedent_contract::{BookName, SenderName};
use cedent_runtime::{Book, LocalBook, Login};
use cedent_service::Record;

use crate::broker::{read_secret, user_name};
use crate::running::Running;

/// Which book is meant, and as whom. With neither `data` nor `nats`, it is that of this user's one
/// `cedent up`.
pub struct BookAddress {
    /// The folder that holds the book's stores.
    pub data: Option<PathBuf>,
    /// The book's name.
    pub book: BookName,
    /// The sender to act as.
    pub sender: SenderName,
    /// The URLs of its broker, with commas between.
    pub nats: Option<String>,
    /// None are needed at the own broker of a local `cedent up`.
    pub credentials: Credentials,
}

/// Where to find what a broker asks of a user.
#[derive(Default)]
pub struct Credentials {
    /// The user at the broker, if it is not named after the login.
    pub user: Option<String>,
    /// A file that holds the user's password.
    pub password_file: Option<PathBuf>,
    /// A NATS credentials file.
    pub creds: Option<PathBuf>,
    /// A file that holds an nkey seed.
    pub nkey: Option<PathBuf>,
    /// The certificate that signed the broker's; it makes TLS required.
    pub tls_ca: Option<PathBuf>,
    /// Our own certificate and its key, for a broker that asks for one.
    pub tls_cert_and_key: Option<(PathBuf, PathBuf)>,
}

impl Credentials {
    /// The login at `url` of a sender, the services or the gateway.
    pub fn login(&self, url: &str, book: &BookName, default_login: &str) -> Result<Login> {
        let password = self.password_file.as_deref().map(read_secret).transpose()?;
        let user = self
            .user
            .clone()
            .unwrap_or_else(|| user_name(book, default_login));
        Ok(Login {
            url: url.to_owned(),
            user_and_password: password.map(|password| (user, password)),
            credentials: self.creds.clone(),
            nkey: self.nkey.clone(),
            tls_ca: self.tls_ca.clone(),
            tls_cert_and_key: self.tls_cert_and_key.clone(),
        })
    }
}

impl BookAddress {
    /// The book, which must exist.
    pub fn open(&self) -> Result<Book> {
        if let Some(book) = self.running()? {
            return Ok(book);
        }
        let data = self.data_folder()?;
        let name = &self.book;
        if !LocalBook::exists(data, name) {
            bail!(
                "{} holds no book `{name}`; `cedent up` or `cedent run` starts one",
                data.display()
            );
        }
        Ok(Book::stopped(open_stores(data, name)?, name, &self.sender))
    }

    /// The book, which is founded now if `data` names a folder without one.
    pub fn open_or_found(&self) -> Result<Book> {
        if let Some(book) = self.running()? {
            return Ok(book);
        }
        let mut stores = open_stores(self.data_folder()?, &self.book)?;
        stores.run(
            [anyhow::Ok(Record::time_passing(chrono::Utc::now()))].into_iter(),
            |_| Ok(()),
        )?;
        Ok(Book::stopped(stores, &self.book, &self.sender))
    }

    /// The book if there is one. Unlike [`Self::open_or_found`], it founds none and does not move
    /// the date of one.
    pub fn open_if_present(&self) -> Result<Option<Book>> {
        let is_stored = self
            .data
            .as_ref()
            .is_some_and(|data| LocalBook::exists(data, &self.book));
        if is_stored || self.login()?.is_some() {
            self.open().map(Some)
        } else {
            Ok(None)
        }
    }

    fn running(&self) -> Result<Option<Book>> {
        let Some(login) = self.login()? else {
            return Ok(None);
        };
        Ok(Some(Book::running(
            cedent_assembly::pipeline(),
            &login,
            &self.book,
            &self.sender,
        )?))
    }

    /// How to reach the book if it is running: at `nats`, or where a local `cedent up` says.
    pub fn login(&self) -> Result<Option<Login>> {
        let book = &self.book;
        let running = match (&self.data, &self.nats) {
            (Some(data), _) => Running::once_started(data, book),
            (None, Some(url)) => Running::at(url, book),
            (None, None) => Running::only_folder(book)?.and_then(|data| Running::on(&data, book)),
        };
        let Some(url) = self
            .nats
            .as_deref()
            .or(running.as_ref().map(|running| running.url.as_str()))
        else {
            return Ok(None);
        };
        let mut login = self.credentials.login(url, book, self.sender.as_str())?;
        if let Some(running) = &running
            && running.listens_at(url)
        {
            running.add_password(&mut login, book, self.sender.as_str())?;
        }
        Ok(Some(login))
    }

    /// The folder of the book's stores, if it is on this host and known.
    pub fn local_folder(&self) -> Result<Option<PathBuf>> {
        match (&self.data, &self.nats) {
            (Some(data), _) => Ok(Some(data.clone())),
            (None, Some(_)) => Ok(None),
            (None, None) => Running::only_folder(&self.book),
        }
    }

    fn data_folder(&self) -> Result<&Path> {
        self.data.as_deref().context(
            "no `cedent up` is running here; give --data DIR for a stopped book or --nats URL for a running one",
        )
    }
}

/// Services under `cedent serve` do not announce their broker, so only a store's lock shows that
/// they run.
fn open_stores(data: &Path, book: &BookName) -> Result<LocalBook> {
    LocalBook::open(&cedent_assembly::pipeline(), data, book).map_err(|error| {
        if error.to_string().contains("another process has it open") {
            anyhow!("{error}; if the book is running, name its broker with --nats URL")
        } else {
            error.into()
        }
    })
}
