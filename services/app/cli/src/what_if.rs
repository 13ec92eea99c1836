//! `cedent what-if`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use cedent_assembly::book::Subject;
use cedent_contract::{Amounts, TreatyCommuted};
use cedent_money::{Amount, Currency};
use cedent_runtime::Book;
use cedent_settlement::{PositionQuery, Scope};
use cedent_splitter::{GapsQuery, TreatiesQuery, TreatyReport};
use chrono::Datelike;
use serde::Serialize;

use crate::output::{self, Format};
use crate::target::Target;
use cedent_operations::book_files;
use cedent_operations::reading::all_pages;
use cedent_operations::trial::{self, Trial};

#[derive(clap::Args)]
#[command(
    after_help = "The treaties in DIR/treaties stand in for all of the book's own.

Example:
  cp -r my-book higher-retention    # and edit its treaties
  cedent what-if higher-retention"
)]
pub struct Args {
    /// A folder of book files, with the treaties to try
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    target: Target,
}

/// What a treaty's reinsurers hold in one underwriting year and currency, as booked and as tried.
#[derive(Serialize)]
struct Row {
    underwriting_year: i32,
    treaty: String,
    currency: Currency,
    actual: Figures,
    what_if: Figures,
}

#[derive(Serialize)]
struct Figures {
    sum_insured: Amount,
    premium: Amount,
    commission: Amount,
    paid: Amount,
    outstanding: Amount,
    reinstatement_premium: Amount,
}

#[derive(Default)]
struct Comparison {
    /// Actual and what-if.
    rows: BTreeMap<(Currency, i32, String), [Amounts; 2]>,
}

pub fn run(
    Args {
        folder,
        format,
        target,
    }: Args,
) -> Result<()> {
    let findings = book_files::findings(&folder)?;
    if !findings.faults.is_empty() {
        return Err(book_files::refusal(&folder, &findings.faults));
    }
    let treaties: Vec<_> = findings
        .publications
        .iter()
        .filter(|it| it.subject == Subject::Treaty)
        .collect();
    if treaties.is_empty() {
        bail!("{} has no treaties/*.toml to try", folder.display());
    }
    let book = target.open()?;
    let through = book.settle()?;
    let mut comparison = Comparison::default();
    comparison.add_actual(&book)?;
    let mut trial = Trial::new(&book)?;
    for treaty in treaties {
        trial
            .publish(treaty, |_| Ok(()))?
            .iter()
            .for_each(output::warn);
    }
    let mut commutations = Vec::new();
    trial.replay(&book, through, trial::Treaties::LeftOut, |entry| {
        commutations.extend(trial::internal_event::<TreatyCommuted>(entry)?);
        Ok(())
    })?;
    comparison.add_tried(&trial, &commutations)?;
    if let Some(gap) = trial
        .query(&GapsQuery {
            after: None,
            limit: Some(1),
        })?
        .items
        .first()
    {
        output::warn(format_args!(
            "these treaties would leave gaps, such as on policy {}: {gap}",
            gap.policy
        ));
    }
    comparison
        .rows
        .retain(|_, sides| !sides.iter().all(Amounts::is_zero));
    if format == Format::Json {
        output::json(&comparison.json_rows())
    } else {
        comparison.print()
    }
}

impl Comparison {
    fn add_actual(&mut self, book: &Book) -> Result<()> {
        let position = book.query(&PositionQuery {
            by_year: true,
            ..PositionQuery::default()
        })?;
        for row in position
            .into_iter()
            .filter(|row| row.scope == Scope::Treaty)
        {
            let key = (
                row.currency,
                row.underwriting_year.unwrap_or_default(),
                row.name.clone(),
            );
            self.rows.entry(key).or_default()[0] += row.amounts();
        }
        Ok(())
    }

    /// A treaty has one version in the trial, and so one underwriting year.
    fn add_tried(&mut self, trial: &Trial, commutations: &[TreatyCommuted]) -> Result<()> {
        for TreatyReport { treaty, held, .. } in all_pages(|after| {
            trial.query(&TreatiesQuery {
                after,
                limit: None,
                as_at: None,
            })
        })? {
            let key = |currency| (currency, treaty.from.year(), treaty.treaty.to_string());
            held.iter()
                .for_each(|it| self.rows.entry(key(it.currency)).or_default()[1] += it.amounts);
            // As in the position, the price of a commutation counts as paid.
            for commuted in commutations.iter().filter(|it| it.treaty == treaty.treaty) {
                let price = commuted.prices.iter().map(|(_, price)| *price).sum();
                self.rows.entry(key(commuted.currency)).or_default()[1].paid += price;
            }
        }
        Ok(())
    }

    fn json_rows(self) -> Vec<Row> {
        let row =
            |((currency, underwriting_year, treaty), sides): ((Currency, _, _), [Amounts; 2])| {
                let [actual, what_if] = sides.map(|side| {
                    let Amounts {
                        sum_insured,
                        premium,
                        commission,
                        paid,
                        outstanding,
                        reinstatement_premium,
                        ..
                    } = side.map(|it| currency.exact(it));
                    Figures {
                        sum_insured,
                        premium,
                        commission,
                        paid,
                        outstanding,
                        reinstatement_premium,
                    }
                });
                Row {
                    underwriting_year,
                    treaty,
                    currency,
                    actual,
                    what_if,
                }
            };
        self.rows.into_iter().map(row).collect()
    }

    fn print(self) -> Result<()> {
        if self.rows.is_empty() {
            return output::line("Nothing is ceded, and nothing would be.");
        }
        let rows: Vec<_> = self.rows.into_iter().collect();
        let sum = |rows: &[(_, [Amounts; 2])]| {
            [0, 1].map(|side| rows.iter().map(|(_, sides)| sides[side]).sum())
        };
        let mut lines = Vec::new();
        for in_currency in rows.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
            let currency = in_currency[0].0.0;
            for in_year in in_currency.chunk_by(|(a, _), (b, _)| a.1 == b.1) {
                let year = in_year[0].0.1.to_string();
                lines.extend(
                    in_year
                        .iter()
                        .map(|((.., treaty), sides)| cells(&year, treaty, currency, *sides)),
                );
                if in_year.len() > 1 && in_year.len() < in_currency.len() {
                    lines.push(cells(&year, "All treaties", currency, sum(in_year)));
                }
            }
            lines.push(cells("All", "All treaties", currency, sum(in_currency)));
        }
        output::table(
            &[
                "Year",
                "Treaty",
                "Currency",
                "Cost",
                "What-if cost",
                "Recovered",
                "What-if recovered",
                "Gain",
            ],
            lines,
        )?;
        output::line(
            "Cost is premium and reinstatement premium, less commission. Recovered is paid and outstanding.",
        )?;
        output::line("Gain is how much better off we would have been.")
    }
}

fn cells(year: &str, treaty: &str, currency: Currency, sides: [Amounts; 2]) -> Vec<String> {
    let [cost, tried_cost] = sides.map(|it| it.premium + it.reinstatement_premium - it.commission);
    let [recovered, tried_recovered] = sides.map(|it| it.paid + it.outstanding);
    let gain = (tried_recovered - tried_cost) - (recovered - cost);
    let figures = [cost, tried_cost, recovered, tried_recovered, gain]
        .map(|amount| currency.exact(amount).grouped());
    [year, treaty, currency.code()]
        .map(str::to_owned)
        .into_iter()
        .chain(figures)
        .collect()
}
