//! `cedent export quote`, `policy` and `commission`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use cedent_contract::{PolicyId, QuoteId, SenderName};
use cedent_operations::export::{create_file, documents, write_commission_statements};
use cedent_settlement::{CommissionStatementsQuery, Period};
use chrono::NaiveDate;

use crate::output;
use crate::target::Target;

#[derive(clap::Subcommand)]
pub enum Document {
    /// A quote as a page to print
    Quote {
        /// The quote's id
        quote: QuoteId,
        #[command(flatten)]
        page: Page,
    },
    /// A policy's schedule as a page to print
    Policy {
        /// The policy's number
        policy: PolicyId,
        /// The day whose terms it shows [default: today]
        #[arg(long, value_name = "DATE")]
        as_of: Option<NaiveDate>,
        #[command(flatten)]
        page: Page,
    },
    /// Commission statements as HTML, in a folder for each sales channel
    Commission {
        /// Only those whose last day is in this period, such as 2025-Q1, 2025-03 or 2025
        #[arg(long)]
        period: Option<Period>,
        /// Only this channel's
        #[arg(long, value_name = "SENDER")]
        channel: Option<SenderName>,
        /// The folder to write to
        #[arg(long, value_name = "DIR", default_value = "statements")]
        out: PathBuf,
        #[command(flatten)]
        target: Target,
    },
}

/// The flags that say which book a page is from, and where it goes.
#[derive(clap::Args)]
pub struct Page {
    /// [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

pub fn run(document: Document) -> Result<()> {
    match document {
        Document::Quote { quote, page } => {
            let html = documents(&page.target.open()?).quote_html(&quote)?;
            write(page.out, &html)
        }
        Document::Policy {
            policy,
            as_of,
            page,
        } => {
            let html = documents(&page.target.open()?).policy_html(&policy, as_of)?;
            write(page.out, &html)
        }
        Document::Commission {
            period,
            channel,
            out,
            target,
        } => {
            let query = CommissionStatementsQuery {
                channel,
                from: period.map(|period| period.from),
                to: period.map(|period| period.to),
                ..CommissionStatementsQuery::default()
            };
            let paths = write_commission_statements(&target.open()?, &out, query, |_| true)?;
            ensure!(
                !paths.is_empty(),
                "no commission statement matches; `cedent close` issues them"
            );
            paths
                .iter()
                .try_for_each(|path| output::line(format_args!("Wrote {}", path.display())))
        }
    }
}

fn write(out: Option<PathBuf>, html: &str) -> Result<()> {
    let Some(path) = out else {
        return output::line(html);
    };
    let mut file = create_file(&path)?;
    file.write_all(html.as_bytes())?;
    Ok(file.flush()?)
}
