//! Files that hold secrets.

use std::fs::DirBuilder;
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use anyhow::{Context, Result};

use crate::ownership::hand_over_new;

/// A file's text, without the line end that an editor adds.
pub(crate) fn read_secret(file: &Path) -> Result<String> {
    let text =
        std::fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))?;
    Ok(text.trim_end_matches(['\r', '\n']).to_owned())
}

/// Replaces the file whole, for its owner alone to read, and says whether it has changed.
pub(crate) fn write_private(path: &Path, text: &str) -> Result<bool> {
    if read_secret(path).is_ok_and(|old| old == text.trim_end()) {
        return Ok(false);
    }
    let write = || {
        let folder = path.parent().unwrap_or(Path::new("."));
        create_private_folder(folder)?;
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(text.as_bytes())?;
        hand_over_new(draft.path())?;
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        io::Result::Ok(true)
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

fn create_private_folder(folder: &Path) -> io::Result<()> {
    // The parent of a relative path's first folder is empty.
    if folder.as_os_str().is_empty() || folder.is_dir() {
        return Ok(());
    }
    if let Some(parent) = folder.parent() {
        create_private_folder(parent)?;
    }
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(folder)?;
    hand_over_new(folder)
}
