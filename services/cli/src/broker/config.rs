//! The configuration and passwords of a book's own broker.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::target::read_secret;

/// The broker's user that the seven services log in as.
pub const SERVICES_USER: &str = "services";
pub(super) const PASSWORDS: &str = "passwords";

/// Writes the configuration into `folder`, where the server runs, and gives its path.
pub(super) fn write(folder: &Path, port: u16) -> Result<PathBuf> {
    let mut users = String::new();
    for user in [SERVICES_USER, "admin"] {
        users += &format!("    {{ user: \"{user}\", password: \"{}\" }}\n", password(folder, user)?);
    }
    let port = if port == 0 { -1 } else { i32::from(port) };
    let config = format!(
        "host: 127.0.0.1\nport: {port}\njetstream {{\n  store_dir: \".\"\n  sync_interval: always\n}}\n\
         authorization {{\n  users: [\n{users}  ]\n}}\n"
    );
    let path = folder.join("nats.conf");
    write_private(&path, &config)?;
    Ok(path)
}

/// The user's password, made at its first use.
fn password(folder: &Path, user: &str) -> Result<String> {
    let path = folder.join(PASSWORDS).join(user);
    if let Some(password) = read_secret(&path).ok().filter(|password| !password.is_empty()) {
        return Ok(password);
    }
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(anyhow::Error::msg)?;
    fs::create_dir_all(folder.join(PASSWORDS))?;
    write_private(&path, &hex::encode(bytes))?;
    Ok(hex::encode(bytes))
}

fn write_private(path: &Path, text: &str) -> Result<()> {
    let file = OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .with_context(|| format!("cannot write {}", path.display()))
}
