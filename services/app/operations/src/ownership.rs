//! Files that root makes in another user's folder go to that user. Otherwise a command run with
//! `sudo` would leave files that the book's service cannot read.

use std::fs;
use std::io;
use std::os::unix::fs::{MetadataExt, lchown};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cedent_contract::ServiceName;

const ROOT: u32 = 0;

/// Gives what root has made in each book under `data` to the owner of the book's folder, or else
/// to the owner of `data`. Nothing else in `data` is touched.
pub fn hand_over_books(data: &Path) -> Result<()> {
    // The command itself has said so, if it needed the folder.
    let Ok(entries) = fs::read_dir(data) else {
        return Ok(());
    };
    for entry in entries {
        let entry = entry?;
        let book = entry.path();
        if !entry.file_type()?.is_dir() || !is_book(&book) {
            continue;
        }
        let owners = [entry.metadata()?, fs::metadata(data)?];
        let Some(owner) = owners.iter().find(|owner| owner.uid() != ROOT) else {
            continue;
        };
        if !has_files_of_root(&book) {
            continue;
        }
        // `chown` walks by open folders and follows no link, which a walk by paths cannot promise
        // in a folder that another user can change.
        let output = Command::new("chown")
            .args([
                "-R",
                "-P",
                "-h",
                &format!("{}:{}", owner.uid(), owner.gid()),
            ])
            .arg(std::path::absolute(&book)?)
            .output()
            .context("cannot run chown")?;
        ensure!(
            output.status.success(),
            "{0} has files of root, which its owner may be unable to read; as root, run \
             `chown -R {1} {0}`",
            book.display(),
            owner.uid()
        );
    }
    Ok(())
}

/// Gives a file or folder that root has just made to the owner of the folder that holds it.
pub(crate) fn hand_over_new(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let folder = fs::metadata(path.parent().unwrap_or(&path))?;
    if folder.uid() == ROOT || fs::symlink_metadata(&path)?.uid() != ROOT {
        return Ok(());
    }
    lchown(path, Some(folder.uid()), Some(folder.gid()))
}

fn is_book(folder: &Path) -> bool {
    let has_store = |service: &ServiceName| folder.join(service.as_str()).join("FORMAT").exists();
    ServiceName::ALL.iter().any(has_store) || folder.join("tokens").is_dir()
}

/// A running book removes files all the time, so one that cannot be looked at does not count.
fn has_files_of_root(path: &Path) -> bool {
    let Ok(metadata) = fs::symlink_metadata(path) else {
        return false;
    };
    if metadata.uid() == ROOT {
        return true;
    }
    if !metadata.is_dir() {
        return false;
    }
    let mut entries = fs::read_dir(path).into_iter().flatten().flatten();
    entries.any(|entry| has_files_of_root(&entry.path()))
}
