//! A folder of logins: the accounts for a broker to include, and a file for each password. Only its
//! owner can read it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use cedent_contract::{BookName, Role, Sender};
use serde_json::json;

use super::accounts;
use super::secret::{read_secret, write_private};

pub(crate) const ACCOUNTS: &str = "accounts.conf";
pub(crate) const PASSWORDS: &str = "passwords";
/// An operator puts a login's public key here, to have it used in place of a password.
const NKEYS: &str = "nkeys";

/// How a login proves who it is.
pub enum Credential {
    /// The password itself.
    Password(String),
    /// The public key of a user's nkey.
    Nkey(String),
}

/// What [`write_access`] has written.
pub struct BrokerAccess {
    /// In the order of their logins.
    pub users: Vec<BrokerUser>,
    /// Whether the accounts differ from those that were there, so that the broker must be reloaded.
    pub changed: bool,
}

/// One user of the broker.
pub struct BrokerUser {
    /// Its name at the broker.
    pub name: String,
    /// Absent for a login that is not a sender.
    pub role: Option<Role>,
    /// How it logs in.
    pub credential: Credential,
    /// Where its password is, if it has one.
    pub password_file: PathBuf,
}

/// The file in a folder of logins that the broker's configuration includes.
pub fn accounts_file(folder: &Path) -> PathBuf {
    folder.join(ACCOUNTS)
}

/// Writes the accounts and passwords that an operator's own broker needs for a book and its
/// senders.
pub fn write_access(folder: &Path, book: &BookName, senders: &[Sender]) -> Result<BrokerAccess> {
    let logins = Logins::of(folder, book, senders)?;
    logins.write_passwords()?;
    let changed = logins.write_accounts()?;
    let user = |(login, credential): (String, Credential)| BrokerUser {
        name: accounts::user_name(book, &login),
        role: senders
            .iter()
            .find(|sender| sender.sender.as_str() == login)
            .map(|sender| sender.role),
        credential,
        password_file: folder.join(PASSWORDS).join(&login),
    };
    Ok(BrokerAccess {
        users: logins.credentials.into_iter().map(user).collect(),
        changed,
    })
}

pub(crate) struct Logins {
    folder: PathBuf,
    credentials: BTreeMap<String, Credential>,
    accounts: String,
}

impl Logins {
    /// Keeps the passwords that the folder has, and makes up the rest.
    pub fn of(folder: &Path, book: &BookName, senders: &[Sender]) -> Result<Self> {
        let credentials = accounts::logins(senders)
            .map(|login| Ok((login.to_owned(), credential(folder, login)?)));
        let credentials: BTreeMap<String, Credential> = credentials.collect::<Result<_>>()?;
        let accounts = accounts::configuration(book, senders, |login| match &credentials[login] {
            Credential::Password(password) => {
                json!({"user": accounts::user_name(book, login), "password": password})
            }
            Credential::Nkey(key) => json!({"nkey": key}),
        });
        Ok(Self {
            folder: folder.to_owned(),
            credentials,
            accounts,
        })
    }

    /// Says whether they have changed.
    pub fn write_accounts(&self) -> Result<bool> {
        write_private(&self.folder.join(ACCOUNTS), &self.accounts)
    }

    /// Also removes the passwords that are no longer good.
    pub fn write_passwords(&self) -> Result<()> {
        let folder = self.folder.join(PASSWORDS);
        for (login, credential) in &self.credentials {
            if let Credential::Password(password) = credential {
                write_private(&folder.join(login), password)?;
            }
        }
        for file in fs::read_dir(&folder).into_iter().flatten() {
            let file = file?;
            if !matches!(
                self.credentials.get(&*file.file_name().to_string_lossy()),
                Some(Credential::Password(_))
            ) {
                fs::remove_file(file.path())?;
            }
        }
        Ok(())
    }
}

fn credential(folder: &Path, login: &str) -> Result<Credential> {
    let key = folder.join(NKEYS).join(login);
    let password = folder.join(PASSWORDS).join(login);
    if key.exists() {
        let text = read_secret(&key)?;
        let public = text.len() == 56
            && text.starts_with('U')
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric());
        ensure!(
            public,
            "{} must hold a user's public nkey: 56 letters and digits, from a U",
            key.display()
        );
        return Ok(Credential::Nkey(text));
    }
    if password.exists() {
        let text = read_secret(&password)?;
        let plain = text.len() >= 16
            && text
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        ensure!(
            plain,
            "{} must hold 16 or more letters, digits, `-` or `_`; remove it for a new one",
            password.display()
        );
        return Ok(Credential::Password(text));
    }
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(anyhow::Error::msg)?;
    Ok(Credential::Password(hex::encode(bytes)))
}
