//! What changed treaties would rebook, if they were published.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_assembly::book::Publication;
use cedent_contract::{Amounts, ClaimId, PolicyId, TreatyId};
use cedent_money::Currency;
use cedent_runtime::Book;

use crate::figures::{self, FigureRow};
use crate::table::Table;
use crate::trial::{self, Cession, Treaties, Trial};

/// A copy of a book's reinsurance, in which treaties are published one after another. The book is
/// only read.
pub struct DryRun {
    trial: Trial,
}

/// What publishing one treaty would do.
pub struct Rebooked {
    /// Each starts with the name of the treaty's file.
    pub warnings: Vec<String>,
    /// The changes by treaty and currency; `None` if nothing would change.
    pub changes: Option<Table>,
}

impl DryRun {
    /// Starts from all that the book has booked.
    pub fn start(book: &Book) -> Result<Self> {
        let mut trial = Trial::new(book)?;
        trial.replay(book, book.settle()?, Treaties::Included, |_| Ok(()))?;
        Ok(Self { trial })
    }

    /// Publishes a treaty on top of those published so far.
    pub fn publish(&mut self, publication: &Publication) -> Result<Rebooked> {
        let mut rebookings = BTreeMap::<(TreatyId, Currency), Rebooking>::new();
        let warnings = self.trial.publish(publication, |entry| {
            for cession in trial::cessions(entry)? {
                let key = (cession.treaty.clone(), cession.movement.currency);
                rebookings.entry(key).or_default().add(cession);
            }
            Ok(())
        })?;
        Ok(Rebooked {
            warnings,
            changes: (!rebookings.is_empty()).then(|| table(rebookings)),
        })
    }
}

fn table(rebookings: BTreeMap<(TreatyId, Currency), Rebooking>) -> Table {
    let rows = rebookings
        .into_iter()
        .map(|((treaty, currency), rebooking)| FigureRow {
            labels: vec![
                treaty.to_string(),
                rebooking.policies.to_string(),
                rebooking.claims.to_string(),
                currency.to_string(),
            ],
            currency,
            amounts: rebooking.amounts,
        });
    figures::table(
        &["Treaty", "Policies", "Claims", "Currency"],
        rows.collect(),
    )
}

#[derive(Default)]
struct Rebooking {
    amounts: Amounts,
    policies: u64,
    claims: u64,
    /// The movements of one policy or claim come together, and count once.
    last_policy: Option<PolicyId>,
    last_claim: Option<ClaimId>,
}

impl Rebooking {
    fn add(&mut self, cession: Cession) {
        self.amounts += cession.amounts;
        let policy = cession.movement.policy;
        let claim = cession.movement.claim;
        if policy == self.last_policy && claim == self.last_claim {
            return;
        }
        if claim.is_some() {
            self.claims += 1;
        } else if policy.is_some() {
            self.policies += 1;
        }
        self.last_policy = policy;
        self.last_claim = claim;
    }
}
