//! Papers as HTML and PDF, in a folder for each counterparty.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use cedent_contract::Party;
use cedent_documents::{Documents, Error, Fonts, Paper, plain_name};
use cedent_runtime::Book;
use cedent_splitter::LossNoticesQuery;
use sha2::{Digest, Sha256};

/// Where and how papers are written.
pub struct PaperFolder {
    /// It is made if it is not there.
    pub path: PathBuf,
    /// Whether each page is written as PDF too.
    pub with_pdf: bool,
    /// A folder of fonts, for letters that the built-in font lacks.
    pub fonts: Option<PathBuf>,
}

pub(super) struct PaperWriter<'a, Warn> {
    folder: &'a PaperFolder,
    fonts: Fonts,
    warn: Warn,
}

impl PaperFolder {
    /// Fails if nothing could be written there, or the folder of fonts is missing.
    pub fn check(&self) -> Result<()> {
        if let Some(fonts) = &self.fonts {
            ensure!(
                fonts.is_dir(),
                "{} is not a folder of fonts",
                fonts.display()
            );
        }
        fs::create_dir_all(&self.path)
            .and_then(|()| tempfile::tempfile_in(&self.path))
            .with_context(|| format!("cannot write to {}", self.path.display()))?;
        Ok(())
    }

    pub(super) fn writer<Warn>(&self, warn: Warn) -> Result<PaperWriter<'_, Warn>> {
        self.check()?;
        Ok(PaperWriter {
            folder: self,
            fonts: Fonts::new(self.fonts.clone()),
            warn,
        })
    }

    /// Writes each reinsurer's copy of the notices that the query matches, and counts the notices.
    pub fn write_notices(
        &self,
        book: &Book,
        query: LossNoticesQuery,
        warn: impl FnMut(&str),
    ) -> Result<usize> {
        book.settle()?;
        let documents = Documents::new(|name, arguments| book.query_json(name, arguments));
        let mut writer = self.writer(warn)?;
        let mut count = 0;
        for notice in documents.notices(query) {
            for copy in documents.notice_papers(&notice?)? {
                writer.write(&copy.reinsurer, &copy.file_stem, &copy.paper)?;
            }
            count += 1;
        }
        Ok(count)
    }
}

impl<Warn: FnMut(&str)> PaperWriter<'_, Warn> {
    /// Gives the counterparty's folder. A PDF that lacks a font does not hold the others up.
    pub fn write(&mut self, counterparty: &Party, stem: &str, paper: &Paper) -> Result<PathBuf> {
        let folder = self.folder.path.join(folder_of(counterparty));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("{stem}.html")), paper.html()?)?;
        if !self.folder.with_pdf {
            return Ok(folder);
        }
        let path = folder.join(format!("{stem}.pdf"));
        match paper.pdf(&mut self.fonts) {
            Ok(pdf) => fs::write(&path, pdf)?,
            Err(cause @ (Error::NoGlyph { .. } | Error::Font(_))) => {
                // An earlier export's file would pass for this one's.
                if path.exists() {
                    fs::remove_file(&path)?;
                }
                (self.warn)(&format!(
                    "{} is not written: {cause}. Install a font that has it, or name a folder \
                     of fonts with --fonts, and export again; the HTML page is complete",
                    path.display()
                ));
            }
            Err(other) => return Err(other.into()),
        }
        Ok(folder)
    }
}

/// A folder is sent as a whole, so two counterparties must never share one: a name that loses more
/// than its spaces gains a digest.
fn folder_of(counterparty: &Party) -> String {
    let name = counterparty.as_str();
    let plain = plain_name(counterparty.as_str());
    if plain.replace('-', " ") == name {
        plain
    } else {
        format!("{plain}_{}", hex::encode(&Sha256::digest(name)[..3]))
    }
}
