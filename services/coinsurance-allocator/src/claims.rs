//! Sharing out claims, by the shares that held on the day of the loss.

use std::collections::BTreeMap;

use cedent_contract::{
    Amounts, ClaimFacts, ClaimId, ClaimToDate, Dating, Month, Monthly, Movement, OurClaim, Party,
    PolicyFacts, PolicyId, Recourse, changes_between,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Error, Result, State, Step, Table};
use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::difference::Holdings;
use crate::policies::POLICIES;
use crate::reshare::Reshare;
use crate::service::{Allocator, ROWS_PER_STEP};
use crate::sharing::Sharing;
use crate::{difference, failure};

const CLAIMS: Table<ClaimId, SharedClaim> = Table::new(2);
const CLAIMS_OF_POLICY: Table<(PolicyId, ClaimId), ()> = Table::new(3);

/// A claim as last booked.
#[derive(Clone, Serialize, Deserialize)]
struct SharedClaim {
    facts: ClaimFacts,
    sharing: Monthly<Sharing>,
}

/// Shares out a claim that is new or has changed.
pub(crate) fn restate(_: &mut Allocator, step: &mut Step, facts: ClaimFacts) -> Result<()> {
    let before = step.get(&CLAIMS, &facts.claim)?;
    let indexed_under = before.as_ref().map(|before| &before.facts.policy);
    if indexed_under != Some(&facts.policy) {
        if let Some(policy) = indexed_under {
            step.remove(&CLAIMS_OF_POLICY, &(policy.clone(), facts.claim.clone()));
        }
        step.put(
            &CLAIMS_OF_POLICY,
            &(facts.policy.clone(), facts.claim.clone()),
            (),
        );
    }
    let policy = policy(step, &facts.policy)?;
    let sharing = sharing(step, &policy, &facts, before.as_ref())?;
    book(step, before, SharedClaim { facts, sharing })
}

/// Shares the next few hundred of a policy's claims again, and books those whose shares differ.
pub(crate) fn reshare(_: &mut Allocator, step: &mut Step, job: Reshare) -> Result<()> {
    let after = job.after.map(|claim| (job.policy.clone(), claim));
    let claims = step
        .scan(&CLAIMS_OF_POLICY, &job.policy, after.as_ref())
        .take(ROWS_PER_STEP);
    let mut claims: Vec<ClaimId> = claims
        .map(|row| row.map(|((_, claim), ())| claim))
        .collect::<Result<_>>()?;
    let policy = policy(step, &job.policy)?;
    for claim in &claims {
        let before = step
            .get(&CLAIMS, claim)?
            .ok_or_else(|| Error::broken("a policy lists an unknown claim"))?;
        let sharing = sharing(step, &policy, &before.facts, Some(&before))?;
        if sharing != before.sharing {
            let now = SharedClaim {
                facts: ClaimFacts {
                    booked: job.booked,
                    ..before.facts.clone()
                },
                sharing,
            };
            book(step, Some(before), now)?;
        }
    }
    if claims.len() == ROWS_PER_STEP {
        step.defer(&Reshare {
            after: claims.pop(),
            ..job
        })?;
    }
    Ok(())
}

/// Who holds what of a claim.
pub(crate) fn booked_holding(state: &State, claim: &ClaimId) -> Result<Option<Movement>> {
    let claim = state.get(&CLAIMS, claim)?;
    Ok(claim.and_then(|claim| claim.holdings().latest().first().cloned()))
}

/// Who holds what of each claim whose id is above `after`.
pub(crate) fn booked_holdings_after<'a>(
    state: &'a State,
    after: Option<&'a str>,
) -> impl Iterator<Item = Result<(ClaimId, Vec<Movement>)>> {
    let claims = state.search(&CLAIMS, "", after);
    claims.map(|row| row.map(|(id, claim)| (id, claim.holdings().latest().clone())))
}

/// A claim as it was last booked, if it was.
pub(crate) fn facts_of(state: &State, claim: &ClaimId) -> Result<Option<ClaimFacts>> {
    Ok(state.get(&CLAIMS, claim)?.map(|claim| claim.facts))
}

fn policy(state: &State, policy: &PolicyId) -> Result<PolicyFacts> {
    state
        .get(&POLICIES, policy)?
        .ok_or_else(|| Error::broken(format_args!("the policy `{policy}` never came")))
}

/// How the claim is shared in each month. Before the policy's first state, that state holds.
fn sharing(
    state: &State,
    policy: &PolicyFacts,
    claim: &ClaimFacts,
    before: Option<&SharedClaim>,
) -> Result<Monthly<Sharing>> {
    let mut agreed = Monthly::always(match before {
        Some(before) => before.sharing.latest().clone(),
        None => Sharing::alone(policy.currency, policy.from.year()),
    });
    // A policy cancelled from its start has no segment left, and a declined claim's expenses stay
    // as they were shared.
    let covered = policy
        .states()
        .filter_map(|state| Some((state, state.segment_on(claim.loss_date)?)));
    for (index, (policy, segment)) in covered.enumerate() {
        let month = if index == 0 {
            Month::BEGINNING
        } else {
            Month::since(policy.since)
        };
        agreed.set_from(month, Sharing::of(policy, segment));
    }
    failure::with_failures(state, &agreed, claim.loss_date)
}

fn book(step: &mut Step, before: Option<SharedClaim>, mut now: SharedClaim) -> Result<()> {
    let own_days: Vec<NaiveDate> = now.facts.states().filter_map(|state| state.since).collect();
    let dating = Dating {
        edition: step.edition(),
        today: step.today(),
        cause: now.facts.booked,
        own_days: &own_days,
    };
    let already_booked = before
        .as_ref()
        .map(SharedClaim::holdings)
        .unwrap_or_default();
    difference::book(step, &already_booked, &now.holdings(), dating)?;
    book_recourse(step, before.as_ref(), &now, dating)?;
    step.pass(&OurClaim(now.at_our_share(dating)))?;
    now.facts.booked = None;
    step.put(&CLAIMS, &now.facts.claim.clone(), now);
    Ok(())
}

/// The account on which a failed co-insurer owes for a claim.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Debtor {
    insurer: Party,
    policy: PolicyId,
    currency: Currency,
    underwriting_year: i32,
}

/// What a failed co-insurer owes of a claim.
#[derive(Clone, PartialEq)]
struct Debt {
    debtor: Debtor,
    amount: Amount,
}

/// Books the change in what failed co-insurers owe of a claim.
fn book_recourse(
    step: &mut Step,
    before: Option<&SharedClaim>,
    now: &SharedClaim,
    dating: Dating,
) -> Result<()> {
    let already_booked = before.map(SharedClaim::debts).unwrap_or_default();
    let target = now.debts();
    let mut changes = BTreeMap::<_, Amount>::new();
    for change in changes_between(&already_booked, &target) {
        let Debt { debtor, amount } = change.item;
        let booked = dating.date(change.month, now.facts.loss_date, true);
        *changes.entry((booked, debtor.clone())).or_default() += if change.is_reversal {
            -*amount
        } else {
            *amount
        };
    }
    changes.retain(|_, amount| !amount.is_zero());
    for ((booked, debtor), amount) in changes {
        let recourse = Recourse {
            insurer: debtor.insurer,
            policy: debtor.policy,
            claim: now.facts.claim.clone(),
            currency: debtor.currency,
            underwriting_year: debtor.underwriting_year,
            amount,
            booked,
        };
        step.emit(&recourse.claim, &recourse)?;
        step.pass(&recourse)?;
    }
    Ok(())
}

impl SharedClaim {
    /// Works something out for each month since the claim was first booked.
    fn each_month<T: Default + PartialEq>(
        &self,
        work_out: impl Fn(&Sharing, Amounts) -> T,
    ) -> Monthly<T> {
        let gross = self.facts.by_month();
        gross.zip(&self.sharing, |gross, sharing| {
            gross
                .map(|gross| work_out(sharing, gross))
                .unwrap_or_default()
        })
    }

    fn holdings(&self) -> Holdings {
        self.each_month(|sharing, gross| {
            vec![Movement {
                policy: Some(self.facts.policy.clone()),
                claim: Some(self.facts.claim.clone()),
                currency: sharing.currency,
                underwriting_year: sharing.underwriting_year,
                from: self.facts.loss_date,
                to: self.facts.loss_date,
                holding: sharing.holding(sharing.split(gross)),
                booked: None,
                occurrence: None,
                earning: Default::default(),
                portfolio: None,
            }]
        })
    }

    fn debts(&self) -> Monthly<Vec<Debt>> {
        self.each_month(|sharing, gross| {
            let Sharing {
                currency,
                underwriting_year,
                ..
            } = *sharing;
            let debtor = |insurer| Debtor {
                insurer,
                policy: self.facts.policy.clone(),
                currency,
                underwriting_year,
            };
            sharing
                .debts(gross)
                .into_iter()
                .map(|(insurer, debt)| Debt {
                    debtor: debtor(insurer),
                    amount: debt,
                })
                .collect()
        })
    }

    /// The claim with our share of its amounts in each month, which is what treaties protect.
    fn at_our_share(&self, dating: Dating) -> ClaimFacts {
        let ours = self.each_month(|sharing, gross| Some(sharing.split(gross).ours));
        let states = ours.iter().filter_map(|(month, amounts)| {
            let Amounts {
                paid,
                outstanding,
                salvage,
                expenses,
                ..
            } = (*amounts)?;
            let own_day = dating
                .own_days
                .iter()
                .copied()
                .find(|day| Month::of(*day) == month);
            let since = if own_day.is_none() && month.first_day().is_some() {
                dating.date(month, self.facts.loss_date, true)
            } else {
                own_day
            };
            Some(ClaimToDate {
                since,
                paid,
                outstanding,
                salvage,
                expenses,
            })
        });
        let mut earlier: Vec<ClaimToDate> = states.collect();
        let Some(ClaimToDate {
            since,
            paid,
            outstanding,
            salvage,
            expenses,
        }) = earlier.pop()
        else {
            unreachable!("a claim has at least its present state");
        };
        let mut coinsured = None;
        if self.facts.occurrence.is_some() && !dating.edition.is_first() {
            coinsured = self
                .facts
                .by_month()
                .latest()
                .zip(*ours.latest())
                .map(|(gross, ours)| gross - ours);
        }
        ClaimFacts {
            paid,
            outstanding,
            salvage,
            expenses,
            since,
            earlier,
            coinsured,
            ..self.facts.clone()
        }
    }
}
