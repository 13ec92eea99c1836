//! Files that hold secrets.

use std::fs::DirBuilder;
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use anyhow::{Context, Result};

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
