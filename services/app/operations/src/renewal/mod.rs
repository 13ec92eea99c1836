//! Writing next year's file of a treaty or a tower.
//!
//! The file's text is edited in place, so its comments and layout stay as they are.

mod shift;
mod terms;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use cedent_assembly::book::Subject;
use cedent_contract::{TreatyId, read_data};
use cedent_splitter::TreatyTerms;
use chrono::NaiveDate;

use crate::book_files;
use crate::reading::WithWarnings;

/// What was written.
pub struct Renewal {
    /// The new file, beside the old one.
    pub file: PathBuf,
    /// The id of the new treaty, or of each layer.
    pub treaties: Vec<String>,
    /// The first day of the new period.
    pub from: NaiveDate,
    /// Its last day.
    pub to: NaiveDate,
    /// The terms that were copied, though they are likely to need new values.
    pub to_review: Vec<String>,
}

/// The file that `treaty` names: its path, or the id of a treaty or layer in the book's `folder`.
pub fn find_file(folder: &Path, treaty: &str) -> Result<PathBuf> {
    if treaty.ends_with(".toml") {
        return Ok(treaty.into());
    }
    let findings = book_files::findings(folder)?;
    let mut treaties = findings
        .publications
        .iter()
        .filter(|it| it.subject == Subject::Treaty);
    if let Some(found) = treaties.find(|publication| publication.key == treaty) {
        return Ok(folder.join(&found.file));
    }
    bail!(
        "no file in {} defines the treaty `{treaty}`; name the book's folder with --files DIR, \
         or give the path of the treaty's file",
        folder.join("treaties").display()
    )
}

/// Writes the renewal of the treaty or tower in `file`, under `id` if that is given. It overwrites
/// nothing.
pub fn renew(file: &Path, id: Option<&TreatyId>) -> Result<Renewal> {
    let shown = file.display();
    let text = fs::read_to_string(file).with_context(|| format!("cannot read {shown}"))?;
    let renewed = terms::renew(text.trim_start_matches('\u{feff}'), id)
        .with_context(|| format!("cannot renew {shown}"))?;
    let stem = file
        .file_stem()
        .with_context(|| format!("{shown} names no file"))?;
    let stem = renewed.shift.name(&stem.to_string_lossy());
    let new_file = file.with_file_name(format!("{stem}.toml"));
    fs::File::create_new(&new_file)
        .and_then(|mut created| created.write_all(renewed.text.as_bytes()))
        .with_context(|| format!("cannot write {}", new_file.display()))?;
    Ok(Renewal {
        file: new_file,
        treaties: renewed.treaties,
        from: renewed.shift.new_from(),
        to: renewed.shift.new_to(),
        to_review: renewed.to_review,
    })
}

/// Next year's terms of a treaty that is in the book, with those that may need new values.
pub fn renewed_terms(old: &TreatyTerms) -> Result<WithWarnings<TreatyTerms>> {
    let renewed = terms::renew(&toml::to_string(old)?, None)?;
    let data: serde_json::Value = toml::from_str(&renewed.text)?;
    Ok(WithWarnings {
        value: read_data(&data).map_err(anyhow::Error::msg)?,
        warnings: renewed.to_review,
    })
}
