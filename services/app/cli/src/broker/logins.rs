//! A folder of logins: the accounts for a broker to include, and a file for each password. Only its owner can read it.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, Sender};
use serde_json::json;

use super::accounts;
use crate::target::read_secret;

pub const ACCOUNTS: &str = "accounts.conf";
pub const PASSWORDS: &str = "passwords";
/// An operator puts a login's public key here, to have it used in place of a password.
const NKEYS: &str = "nkeys";

pub enum Proof {
    Password(String),
    Nkey(String),
}

pub struct Logins {
    folder: PathBuf,
    pub proofs: BTreeMap<String, Proof>,
    accounts: String,
}

impl Logins {
    /// Keeps the passwords that the folder has, and makes up the rest.
    pub fn of(folder: &Path, book: &BookName, senders: &[Sender]) -> Result<Self> {
        let proofs =
            accounts::logins(senders).map(|login| Ok((login.to_owned(), proof(folder, login)?)));
        let proofs: BTreeMap<String, Proof> = proofs.collect::<Result<_>>()?;
        let accounts = accounts::configuration(book, senders, |login| match &proofs[login] {
            Proof::Password(password) => {
                json!({"user": accounts::user_name(book, login), "password": password})
            }
            Proof::Nkey(key) => json!({"nkey": key}),
        });
        Ok(Self {
            folder: folder.to_owned(),
            proofs,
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
        for (login, proof) in &self.proofs {
            if let Proof::Password(password) = proof {
                write_private(&folder.join(login), password)?;
            }
        }
        for file in fs::read_dir(&folder).into_iter().flatten() {
            let file = file?;
            if !matches!(
                self.proofs.get(&*file.file_name().to_string_lossy()),
                Some(Proof::Password(_))
            ) {
                fs::remove_file(file.path())?;
            }
        }
        Ok(())
    }
}

fn proof(folder: &Path, login: &str) -> Result<Proof> {
    let key = folder.join(NKEYS).join(login);
    let password = folder.join(PASSWORDS).join(login);
    if key.exists() {
        let text = read_secret(&key)?;
        let public = text.len() == 56
            && text.starts_with('U')
            && text.bytes().all(|it| it.is_ascii_alphanumeric());
        ensure!(
            public,
            "{} must hold a user's public nkey: 56 letters and digits, from a U",
            key.display()
        );
        return Ok(Proof::Nkey(text));
    }
    if password.exists() {
        let text = read_secret(&password)?;
        let plain = text.len() >= 16
            && text
                .bytes()
                .all(|it| it.is_ascii_alphanumeric() || b"-_".contains(&it));
        ensure!(
            plain,
            "{} must hold 16 or more letters, digits, `-` or `_`; remove it for a new one",
            password.display()
        );
        return Ok(Proof::Password(text));
    }
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(anyhow::Error::msg)?;
    Ok(Proof::Password(hex::encode(bytes)))
}

/// Replaces the file whole, and says whether it has changed.
pub fn write_private(path: &Path, text: &str) -> Result<bool> {
    if read_secret(path).is_ok_and(|old| old == text.trim_end()) {
        return Ok(false);
    }
    let write = || {
        let folder = path.parent().unwrap_or(Path::new("."));
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(text.as_bytes())?;
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        io::Result::Ok(true)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
