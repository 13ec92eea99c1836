//! What `cedent apply --dry-run` says that changed treaties would rebook.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_assembly::book::Publication;
use cedent_contract::{Amounts, ClaimId, PolicyId, TreatyId};
use cedent_money::Currency;
use cedent_runtime::Book;

use crate::figures::{self, Line};
use crate::output;
use crate::trial::{self, Trial};

#[derive(Default)]
struct Rebooking {
    amounts: Amounts,
    policies: u64,
    claims: u64,
    /// The movements of one policy or claim come together, and count once.
    last: (Option<PolicyId>, Option<ClaimId>),
}

pub fn print(book: &Book, treaties: &[&Publication]) -> Result<()> {
    if treaties.is_empty() {
        return Ok(());
    }
    let mut trial = Trial::new(book)?;
    trial.replay(book, book.settle()?, true, |_| Ok(()))?;
    for publication in treaties {
        let mut rebookings = BTreeMap::<(TreatyId, Currency), Rebooking>::new();
        trial.publish(publication, |entry| {
            for (treaty, amounts, movement) in trial::cessions(entry)? {
                rebookings
                    .entry((treaty, movement.currency))
                    .or_default()
                    .add(amounts, (movement.policy, movement.claim));
            }
            Ok(())
        })?;
        let name = publication.key.escape_debug();
        if rebookings.is_empty() {
            output::line(format_args!("\nTreaty {name} would rebook nothing."))?;
            continue;
        }
        output::line(format_args!("\nTreaty {name} would rebook:"))?;
        let lines = rebookings.into_iter().map(
            |(
                (treaty, currency),
                Rebooking {
                    amounts,
                    policies,
                    claims,
                    ..
                },
            )| {
                let labels = vec![
                    treaty.to_string(),
                    policies.to_string(),
                    claims.to_string(),
                    currency.to_string(),
                ];
                Line {
                    labels,
                    currency,
                    amounts,
                }
            },
        );
        figures::table(
            &["Treaty", "Policies", "Claims", "Currency"],
            lines.collect(),
        )?;
    }
    Ok(())
}

impl Rebooking {
    fn add(&mut self, amounts: Amounts, about: (Option<PolicyId>, Option<ClaimId>)) {
        self.amounts += amounts;
        match &about {
            _ if about == self.last => {}
            (_, Some(_)) => self.claims += 1,
            (Some(_), None) => self.policies += 1,
            (None, None) => {}
        }
        self.last = about;
    }
}
