//! `cedent export`.

mod bordereau;
mod selling;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::{Party, TreatyId};
use cedent_documents::BordereauFormat;
use cedent_operations::book_files::counted;
use cedent_operations::export::{PaperFolder, StatementFolder, create_file, documents};
use cedent_settlement::{Period, StatementsQuery};
use cedent_splitter::LossNoticesQuery;
use clap::Subcommand;

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent export statements --period 2025-Q1 --out statements
  cedent export bordereau S-000017 claims --out claims.xlsx
  cedent export bordereau claims --treaty XL-2025 --as-at 2025-05-31
  cedent export policy P-1 --out P-1.html
  cedent export notices --treaty XL-2025
  cedent export journal --out books.journal")]
pub struct Args {
    #[command(subcommand)]
    export: Export,
}

#[derive(Subcommand)]
enum Export {
    /// Statements and cash calls as HTML and PDF, with their bordereaux, in a folder for each
    /// counterparty
    Statements {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        folder: Folder,
        #[command(flatten)]
        target: Target,
    },
    /// Loss notices as HTML and PDF, in a folder for each reinsurer
    Notices {
        /// Only this treaty's
        #[arg(long)]
        treaty: Option<TreatyId>,
        /// Only those after this number
        #[arg(long, value_name = "NUMBER")]
        after: Option<u64>,
        /// The folder to write to
        #[arg(long, value_name = "DIR", default_value = "notices")]
        out: PathBuf,
        #[command(flatten)]
        pdf: PdfFlags,
        #[command(flatten)]
        target: Target,
    },
    /// One bordereau of one statement, or the claims bordereau as at a date
    Bordereau(bordereau::Args),
    /// The ledger in hledger's format, with an assertion of every balance
    Journal {
        /// [default: standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        #[command(flatten)]
        target: Target,
    },
    #[command(flatten)]
    Selling(selling::Document),
}

pub fn run(args: Args) -> Result<()> {
    match args.export {
        Export::Statements {
            selection,
            folder,
            target,
        } => {
            let folder = StatementFolder::from(folder);
            let written = folder.write(&target.open()?, selection.query(), warn)?;
            ensure!(
                !written.is_empty(),
                "no statement matches; `cedent close` issues them"
            );
            output::line(folder.summary(written.len()))
        }
        Export::Selling(document) => selling::run(document),
        Export::Notices {
            treaty,
            after,
            out,
            pdf,
            target,
        } => {
            let folder = pdf.folder(out);
            let count =
                folder.write_notices(&target.open()?, LossNoticesQuery { treaty, after }, warn)?;
            ensure!(
                count > 0,
                "no loss notice matches; a treaty's `notification_level` brings them"
            );
            let notices = counted(count, "loss notice", "loss notices");
            output::line(format_args!("Wrote {notices} to {}", folder.path.display()))
        }
        Export::Bordereau(args) => bordereau::run(args),
        Export::Journal { out, target } => {
            let book = target.open()?;
            match out {
                Some(path) => Ok(documents(&book).journal(create_file(&path)?)?),
                None => Ok(documents(&book).journal(output::buffered())?),
            }
        }
    }
}

fn warn(warning: &str) {
    output::warn(output::printable(warning));
}

/// The flags for papers as PDF.
#[derive(clap::Args)]
pub struct PdfFlags {
    /// Write the pages as HTML only
    #[arg(long)]
    no_pdf: bool,
    /// A folder of fonts, for letters that neither the built-in font nor an installed one has
    #[arg(long, value_name = "DIR", env = "CEDENT_FONTS")]
    fonts: Option<PathBuf>,
}

impl PdfFlags {
    fn folder(self, path: PathBuf) -> PaperFolder {
        PaperFolder {
            path,
            with_pdf: !self.no_pdf,
            fonts: self.fonts,
        }
    }
}

/// The flags that choose statements.
#[derive(clap::Args)]
pub struct Selection {
    /// Only those whose period ends in this one, such as 2025-Q1, 2025-03 or 2025
    #[arg(long)]
    period: Option<Period>,
    /// Only this reinsurer's or co-insurer's
    #[arg(long, value_name = "NAME")]
    counterparty: Option<Party>,
    /// Only this treaty's
    #[arg(long)]
    treaty: Option<TreatyId>,
}

impl Selection {
    pub fn query(self) -> StatementsQuery {
        StatementsQuery {
            from: self.period.map(|period| period.from),
            to: self.period.map(|period| period.to),
            counterparty: self.counterparty,
            treaty: self.treaty,
            ..StatementsQuery::default()
        }
    }
}

/// The flags that say where statements go.
#[derive(clap::Args)]
pub struct Folder {
    /// The folder to write to
    #[arg(long, value_name = "DIR", default_value = "statements")]
    out: PathBuf,
    /// The formats of the bordereaux: csv, csv-bom, xlsx or html
    #[arg(
        long,
        value_name = "FORMAT",
        value_delimiter = ',',
        default_value = "csv,xlsx"
    )]
    bordereaux: Vec<BordereauFormat>,
    #[command(flatten)]
    pdf: PdfFlags,
}

impl From<Folder> for StatementFolder {
    fn from(flags: Folder) -> Self {
        Self {
            papers: flags.pdf.folder(flags.out),
            bordereaux: flags.bordereaux,
        }
    }
}
