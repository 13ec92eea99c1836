//! Tokens, each tied to a sender. Only their hashes are kept, one a file, so that issuing and
//! revoking need no lock and take effect in a running gateway at once.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use cedent_contract::{BookName, SenderName};
use chrono::{DateTime, SubsecRound, Utc};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const ID_DIGITS: usize = 12;

/// What is known of a token. It cannot be turned back into one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Token {
    /// The start of its hash.
    pub id: String,
    /// Whom the holder acts as.
    pub sender: SenderName,
    /// What it is for, in the words of whoever issued it; may be empty.
    pub label: String,
    /// To the second.
    pub issued: DateTime<Utc>,
    /// `None` if it holds until it is revoked.
    pub expires: Option<DateTime<Utc>>,
    sha256: String,
}

impl Token {
    fn has_expired(&self) -> bool {
        self.expires.is_some_and(|expires| expires <= Utc::now())
    }
}

/// The tokens of one book.
#[derive(Clone)]
pub struct Tokens {
    folder: PathBuf,
}

impl Tokens {
    /// The tokens that are kept under the data folder. Nothing is read yet.
    pub fn of(data: &Path, book: &BookName) -> Self {
        Self {
            folder: data.join(book.as_str()).join("tokens"),
        }
    }

    /// A new token and its secret, which is not kept.
    pub fn issue(
        &self,
        sender: SenderName,
        label: String,
        expires: Option<DateTime<Utc>>,
    ) -> io::Result<(Token, String)> {
        let secret = format!("cdt_{}", random_secret()?);
        let sha256 = digest(&secret);
        let id = sha256[..ID_DIGITS].to_owned();
        let token = Token {
            id,
            sender,
            label,
            issued: Utc::now().trunc_subsecs(0),
            expires,
            sha256,
        };
        self.write(
            &format!("{}.json", token.id),
            &serde_json::to_vec_pretty(&token)?,
        )?;
        Ok((token, secret))
    }

    /// Gives a book that has never had a token one for `admin`, in a file that only its owner can
    /// read. The answer is that file, for as long as it holds a token in force.
    pub fn first_admin(&self) -> io::Result<Option<PathBuf>> {
        const FILE: &str = "admin.token";
        if !self.folder.exists() {
            let (_, secret) = self.issue(SenderName::ADMIN, "first login".to_owned(), None)?;
            self.write(FILE, format!("{secret}\n").as_bytes())?;
        }
        let file = self.folder.join(FILE);
        let is_in_force = fs::read_to_string(&file)
            .is_ok_and(|secret| matches!(self.verify(secret.trim()), Ok(Some(_))));
        Ok(is_in_force.then_some(file))
    }

    /// Every token, oldest first.
    pub fn list(&self) -> io::Result<Vec<Token>> {
        let mut tokens = Vec::new();
        let entries = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(tokens),
            entries => entries.map_err(|error| unreadable(&self.folder, error))?,
        };
        for entry in entries {
            let name = entry?.file_name();
            if let Some(id) = name.to_str().and_then(|name| name.strip_suffix(".json")) {
                tokens.extend(self.read(id)?);
            }
        }
        tokens.sort_by_key(|token| (token.issued, token.id.clone()));
        Ok(tokens)
    }

    /// Ends the token with this id at once, and gives what was known of it.
    pub fn revoke(&self, id: &str) -> io::Result<Token> {
        let unknown = || io::Error::new(ErrorKind::NotFound, format!("no token has the id `{id}`"));
        let token = self.read(id)?.ok_or_else(unknown)?;
        fs::remove_file(self.folder.join(format!("{id}.json")))?;
        File::open(&self.folder)?.sync_all()?;
        Ok(token)
    }

    /// The token of this secret, if it is in force. A file that cannot be read is our fault, and
    /// not the holder's, so it is an error.
    pub(crate) fn verify(&self, secret: &str) -> io::Result<Option<Token>> {
        let sha256 = digest(secret);
        let token = self.read(&sha256[..ID_DIGITS])?;
        Ok(token.filter(|token| token.sha256 == sha256 && !token.has_expired()))
    }

    /// For a session or a stream, which ends if its token cannot be read.
    pub(crate) fn in_force(&self, id: &str) -> Option<Token> {
        let token = self
            .read(id)
            .inspect_err(|error| tracing::error!("{error}"));
        token.ok()?.filter(|token| !token.has_expired())
    }

    fn read(&self, id: &str) -> io::Result<Option<Token>> {
        // The id becomes part of a path.
        if id.len() != ID_DIGITS || !id.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(None);
        }
        let file = self.folder.join(format!("{id}.json"));
        match fs::read(&file) {
            Ok(json) => {
                serde_json::from_slice(&json).map_err(|error| unreadable(&file, error.into()))
            }
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(unreadable(&file, error)),
        }
    }

    fn write(&self, name: &str, content: &[u8]) -> io::Result<()> {
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.folder)?;
        // Under another name first, so that no reader finds half a token.
        let draft = self.folder.join(format!("{name}.new"));
        let mut file = OpenOptions::new()
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(&draft)?;
        file.write_all(content)?;
        file.sync_all()?;
        fs::rename(draft, self.folder.join(name))?;
        File::open(&self.folder)?.sync_all()
    }
}

fn unreadable(path: &Path, cause: io::Error) -> io::Error {
    io::Error::new(
        cause.kind(),
        format!("cannot read {}: {cause}", path.display()),
    )
}

/// 256 random bits: too many to guess, so a plain hash is enough to store them.
pub(crate) fn random_secret() -> io::Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(hex::encode(bytes))
}

pub(crate) fn digest(text: &str) -> String {
    hex::encode(Sha256::digest(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_holds_until_it_expires_or_is_revoked() {
        let data = tempfile::tempdir().unwrap();
        let tokens = Tokens::of(data.path(), &BookName::MAIN);
        let (token, secret) = tokens
            .issue(SenderName::ADMIN, String::new(), None)
            .unwrap();
        let (_, expired) = tokens
            .issue(SenderName::ADMIN, String::new(), Some(Utc::now()))
            .unwrap();
        assert_eq!(tokens.verify(&secret).unwrap().as_ref(), Some(&token));
        assert_eq!(
            [&expired, &token.sha256, &token.id].map(|wrong| tokens.verify(wrong).unwrap()),
            [None, None, None]
        );

        assert!(tokens.revoke(&format!("../tokens/{}", token.id)).is_err());
        tokens.revoke(&token.id).unwrap();
        assert_eq!(tokens.verify(&secret).unwrap(), None);
    }

    #[test]
    fn the_first_token_does_not_come_back_once_revoked() {
        let data = tempfile::tempdir().unwrap();
        let tokens = Tokens::of(data.path(), &BookName::MAIN);
        let file = tokens.first_admin().unwrap().unwrap();
        assert_eq!(tokens.first_admin().unwrap(), Some(file));
        tokens.revoke(&tokens.list().unwrap()[0].id).unwrap();
        assert_eq!(
            (tokens.first_admin().unwrap(), tokens.list().unwrap()),
            (None, vec![])
        );
    }
}
