//! `cedent rework`.

use anyhow::Result;
use cedent_contract::{ClaimId, PolicyId};
use cedent_operations::rework::{self, Change, ChangeKey, Changes, Days, Doubts};

use crate::output::{self, Format};
use crate::target::Target;
use cedent_operations::figures::{self, FigureRow};
use cedent_operations::report::position::holder;

const ADVICE: &str = "If the policy was renewed under its number, import the missing term again with `cedent import \
    policies FILE --renewals`, or send `policy.import` with `renewal: true`. Its claims then return to it.";

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cedent rework --dry-run\n  cedent rework --data my-data")]
pub struct Args {
    /// Work it out on a scratch copy of the book, and book nothing
    #[arg(long)]
    dry_run: bool,
    /// How to print it
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

pub fn run(args: Args) -> Result<()> {
    let mut book = args.target.open()?;
    let warn = |warning: &str| output::warn(warning);
    let report = if args.dry_run {
        rework::dry_run(&book, warn)?
    } else {
        rework::rework(&mut book, warn)?
    };
    if args.format == Format::Json {
        return output::json(&report);
    }
    print_changes(&report.changes)?;
    print_doubts(&report.doubts)?;
    if report.changes.is_empty() {
        Ok(())
    } else if report.booked {
        output::line("\nThese differences are booked. Closed periods are as they were.")
    } else {
        output::line("\nNothing was booked. `cedent rework` books these differences.")
    }
}

fn print_changes(changes: &Changes) -> Result<()> {
    if changes.is_empty() {
        return output::line("Today's rules change no figure in this book.");
    }
    let line = |change: &Change, mut labels: Vec<String>| {
        let ChangeKey {
            currency,
            scope,
            name,
            ..
        } = &change.key;
        labels.extend([
            holder(*scope, name).trim_start().to_owned(),
            currency.to_string(),
        ]);
        FigureRow {
            labels,
            currency: *currency,
            amounts: change.amounts,
        }
    };
    let lines = changes.changes.iter().map(|change| {
        let policy = change
            .key
            .policy
            .as_ref()
            .map_or("(the treaty as a whole)", PolicyId::as_str);
        let claim = change.key.claim.as_ref().map_or("", ClaimId::as_str);
        line(change, vec![policy.to_owned(), claim.to_owned()])
    });
    output::line("Differences under today's rules")?;
    crate::output::print_table(figures::table(
        &["Policy", "Claim", "Holder", "Currency"],
        lines.collect(),
    ))?;
    output::line("\nIn all")?;
    crate::output::print_table(figures::table(
        &["Holder", "Currency"],
        changes
            .totals
            .iter()
            .map(|total| line(total, Vec::new()))
            .collect(),
    ))?;
    if changes.recourse.is_empty() {
        return Ok(());
    }
    output::line("\nOwed by failed co-insurers")?;
    let rows = changes.recourse.iter().map(|debt| {
        vec![
            debt.claim.to_string(),
            debt.insurer.to_string(),
            debt.currency.to_string(),
            debt.amount.grouped(),
        ]
    });
    output::table(&["Claim", "Co-insurer", "Currency", "Difference"], rows)
}

fn print_doubts(doubts: &Doubts) -> Result<()> {
    if doubts.claims_outside_their_policy.is_empty() && doubts.replaced_terms.is_empty() {
        return Ok(());
    }
    if !doubts.claims_outside_their_policy.is_empty() {
        output::line("\nClaims whose loss lies outside their policy")?;
        let rows = doubts.claims_outside_their_policy.iter().map(|stray| {
            vec![
                stray.claim.to_string(),
                stray.policy.to_string(),
                stray.loss_date.to_string(),
                in_words(&stray.cover),
            ]
        });
        output::table(&["Claim", "Policy", "Loss date", "Cover"], rows)?;
    }
    if !doubts.replaced_terms.is_empty() {
        output::line("\nTerms that a later import of the same number replaced")?;
        let terms = doubts.replaced_terms.iter();
        let rows = terms.map(|replaced| {
            vec![
                replaced.policy.to_string(),
                replaced.term.to_string(),
                in_words(&replaced.cover),
            ]
        });
        output::table(&["Policy", "Was", "Is"], rows)?;
    }
    output::line(ADVICE)
}

fn in_words(cover: &[Days]) -> String {
    if cover.is_empty() {
        return "none".to_owned();
    }
    cover
        .iter()
        .map(Days::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}
