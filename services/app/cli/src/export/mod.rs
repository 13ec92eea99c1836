//! `cedent export`.

mod bordereau;

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_contract::{Party, TreatyId};
use cedent_documents::{Bordereau, Documents, file_stem, plain_name};
use cedent_runtime::Book;
use cedent_settlement::{Period, Statement, StatementsQuery};
use cedent_tabular::Format;
use clap::Subcommand;
use sha2::{Digest, Sha256};

use crate::output;
use crate::target::Target;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent export statements --period 2025-Q1 --out statements
  cedent export bordereau S-000017 claims --out claims.xlsx
  cedent export bordereau claims --treaty XL-2025 --as-at 2025-05-31
  cedent export journal --out books.journal")]
pub struct Args {
    #[command(subcommand)]
    export: Export,
}

#[derive(Subcommand)]
enum Export {
    /// Statements as HTML with their bordereaux, in a folder for each counterparty
    Statements {
        #[command(flatten)]
        selection: Selection,
        #[command(flatten)]
        folder: Folder,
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
}

pub fn run(args: Args) -> Result<()> {
    match args.export {
        Export::Statements {
            selection,
            folder,
            target,
        } => {
            let written = folder.write(&target.open()?, selection.query())?;
            ensure!(
                !written.is_empty(),
                "no statement matches; `cedent close` issues them"
            );
            output::line(folder.summary(written.len()))
        }
        Export::Bordereau(args) => bordereau::run(args),
        Export::Journal { out, target } => {
            let book = target.open()?;
            match out {
                Some(path) => Ok(documents(&book).journal(create(&path)?)?),
                None => Ok(documents(&book).journal(output::buffered())?),
            }
        }
    }
}

pub fn documents(book: &Book) -> Documents<'_> {
    Documents::new(|name, arguments| book.query_json(name, arguments))
}

fn create(path: &Path) -> Result<BufWriter<File>> {
    File::create(path)
        .map(BufWriter::new)
        .with_context(|| format!("cannot write {}", path.display()))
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
        let (from, to) = self.period.map(|period| (period.from, period.to)).unzip();
        StatementsQuery {
            from,
            to,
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
    /// The formats of the bordereaux
    #[arg(
        long,
        value_name = "FORMAT",
        value_delimiter = ',',
        default_value = "csv,xlsx"
    )]
    bordereaux: Vec<Format>,
}

impl Folder {
    /// Fails if nothing could be written there.
    pub fn check(&self) -> Result<()> {
        let made =
            std::fs::create_dir_all(&self.out).and_then(|()| tempfile::tempfile_in(&self.out));
        made.map(drop)
            .with_context(|| format!("cannot write to {}", self.out.display()))
    }

    /// Writes the statements that the query matches, and gives them.
    pub fn write(&self, book: &Book, query: StatementsQuery) -> Result<Vec<Statement>> {
        let documents = documents(book);
        let write = |statement: Statement| {
            let folder = self.out.join(folder_of(&statement.counterparty));
            let written = self.write_one(&documents, &statement, &folder);
            written.with_context(|| {
                format!(
                    "cannot write {} to {}",
                    statement.statement,
                    folder.display()
                )
            })?;
            Ok(statement)
        };
        documents
            .statements(query)
            .map(|statement| write(statement?))
            .collect()
    }

    fn write_one(&self, documents: &Documents, statement: &Statement, folder: &Path) -> Result<()> {
        let stem = file_stem(statement);
        std::fs::create_dir_all(folder)?;
        std::fs::write(
            folder.join(format!("{stem}.html")),
            documents.statement_html(statement)?,
        )?;
        for &format in self
            .bordereaux
            .iter()
            .filter(|_| statement.cash_call.is_none())
        {
            for kind in [Bordereau::Premium, Bordereau::Claims] {
                let file = create(&folder.join(format!("{stem}-{kind}.{}", format.extension())))?;
                documents.bordereau(statement, kind, format, file)?;
            }
        }
        Ok(())
    }

    pub fn summary(&self, statements: usize) -> String {
        let noun = if statements == 1 {
            "statement with its"
        } else {
            "statements with their"
        };
        format!(
            "Wrote {statements} {noun} bordereaux to {}",
            self.out.display()
        )
    }
}

/// A folder is sent as a whole, so two counterparties must never share one: a name that loses more than its spaces
/// gains a digest.
fn folder_of(counterparty: &Party) -> String {
    let name = counterparty.as_str();
    let plain = plain_name(counterparty.as_str());
    if plain.replace('-', " ") == name {
        plain
    } else {
        format!("{plain}_{}", hex::encode(&Sha256::digest(name)[..3]))
    }
}
