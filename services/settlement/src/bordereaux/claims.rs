//! The losses behind a statement, claim by claim.

use cedent_contract::{Amounts, ClaimId, Faults, Page, Party, PolicyId, Query, Role, day_before};
use cedent_money::{Amount, Currency};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bordereaux::claim_period::ClaimPeriod;
use crate::bordereaux::gross::{self, Cutoff, GrossClaim};
use crate::counterparties::section::Section;
use crate::counterparties::spellings;
use crate::periods::dating;
use crate::periods::period::Period;
use crate::service::Settlement;
use crate::statements::statement::{Statement, StatementId, StoredStatement};
use crate::tables::CLAIM_PERIODS;

/// A page's worth, well inside a NATS message.
const CLAIMS_IN_A_PAGE: usize = 600;

/// A statement's claims bordereau: the claims that moved in its period, and those still open at its
/// end. A page may be empty and still have a `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimsBordereauQuery {
    /// The statement's number.
    pub statement: StatementId,
    /// The `next` of the page before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<ClaimId>,
}

/// One claim on a claims bordereau, at the counterparty's share.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ClaimsBordereauLine")]
pub struct ClaimLine {
    /// Absent for a recovery under the treaty as a whole, or on an `occurrence`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimId>,
    /// The policy, if it is for one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub policy: Option<PolicyId>,
    /// The day of the loss.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_date: Option<NaiveDate>,
    /// The closed period that it belongs to, if it came late.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub late_from: Option<Period>,
    /// In this period, before salvage.
    pub paid: Amount,
    /// In this period.
    pub salvage: Amount,
    /// In earlier periods, after salvage.
    pub paid_before: Amount,
    /// What is still expected to be paid.
    pub reserve: Amount,
    /// All that was paid, less salvage, plus the reserve.
    pub incurred: Amount,
    /// Handling expenses in this period.
    pub expenses: Amount,
    /// The number of the last command that changed it.
    pub command: u64,
    /// Without a claim: a storm that is booked in one sum. After a close the line holds what
    /// rounding leaves of that sum, beside the lines of its claims.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    /// The line takes off the reserves that we keep under a loss corridor or cap.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub retained: bool,
    /// The whole claim. A book that holds movements from edition 1 of the rules has not kept it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gross: Option<GrossClaim>,
}

impl Query for ClaimsBordereauQuery {
    const NAME: &'static str = "claims-bordereau";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<ClaimLine, ClaimId>;
}

pub(crate) fn page(
    _: &Settlement,
    view: &View,
    query: ClaimsBordereauQuery,
) -> Result<Page<ClaimLine, ClaimId>> {
    let statement = StoredStatement::with_bordereaux(view, query.statement)?.statement;
    if statement.instalment.is_some() {
        return Ok(Page {
            items: Vec::new(),
            next: None,
        });
    }
    let party = &statement.counterparty;
    let end = statement.period.to;
    let cutoff = Cutoff {
        date: end,
        command: statement.command,
    };
    let mut page = lines(view, &statement.section, cutoff, query.after, |periods| {
        let so_far = || periods.iter().filter(|(to, _)| *to <= end);
        let (latest_end, latest) = so_far().max_by_key(|(to, _)| *to)?;
        let moved = if *latest_end == end {
            latest.amounts_of(party)
        } else {
            None
        };
        let to_date = so_far()
            .filter_map(|(_, period)| period.amounts_of(party))
            .sum();
        Some(Figures {
            latest,
            late_from: moved.and(latest.late_from),
            moved: moved.unwrap_or_default(),
            to_date,
        })
    })?;
    if page.next.is_none() && !statement.outstanding_retained.is_zero() {
        page.items.push(retained_line(&statement));
    }
    Ok(page)
}

/// One counterparty's claims bordereau for the period that holds an accounting date, up to that
/// date. The period may be open or closed.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ClaimsAsAtQuery {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The business that the account covers.
    pub section: Section,
    /// Counts what is dated up to the end of this day. A late item counts on the first day that was
    /// open for it.
    pub as_at: NaiveDate,
    /// The `next` of the page before.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub after: Option<ClaimId>,
}

/// A page of a claims bordereau up to a date. It may be empty and still have a `next`.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct ClaimsAsAt {
    /// The period that holds the date.
    pub period: Period,
    /// The page's rows.
    pub items: Vec<ClaimLine>,
    /// Where the next page starts, if there is one.
    pub next: Option<ClaimId>,
}

impl Query for ClaimsAsAtQuery {
    const NAME: &'static str = "claims-as-at";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = ClaimsAsAt;
}

pub(crate) fn as_at(
    service: &Settlement,
    view: &View,
    query: ClaimsAsAtQuery,
) -> Result<ClaimsAsAt> {
    let ClaimsAsAtQuery {
        counterparty,
        section,
        as_at,
        after,
    } = query;
    let mut faults = Faults::default();
    faults.date("as_at", as_at);
    faults.into_result()?;
    dating::require_totals_by_day(view)?;
    let party = spellings::account_of(view, counterparty)?;
    let period = service.cycle_of(&section).period_of(as_at);
    let Page { items, next } = lines(
        view,
        &section,
        Cutoff {
            date: as_at,
            command: u64::MAX,
        },
        after,
        |periods| {
            let begun = periods
                .iter()
                .filter(|(_, booked)| booked.has_begun_by(as_at));
            let (latest_end, latest) = begun.max_by_key(|(to, _)| *to)?;
            let total = |date| {
                periods
                    .iter()
                    .map(|(_, booked)| booked.amounts_as_at(&party, date))
                    .sum::<Amounts>()
            };
            let to_date = total(as_at);
            let has_moved = *latest_end >= period.from && latest.amounts_of(&party).is_some();
            let late_from = if has_moved { latest.late_from } else { None };
            Some(Figures {
                latest,
                late_from,
                moved: to_date - total(day_before(period.from)),
                to_date,
            })
        },
    )?;
    Ok(ClaimsAsAt {
        period,
        items,
        next,
    })
}

/// One counterparty's part of a claim.
struct Figures<'a> {
    /// The last period in which the claim moved.
    latest: &'a ClaimPeriod,
    late_from: Option<Period>,
    /// In the bordereau's period.
    moved: Amounts,
    to_date: Amounts,
}

/// A page of a section's claims. `figures` gets a claim's periods, each under its last day.
fn lines(
    view: &View,
    section: &Section,
    cutoff: Cutoff,
    after: Option<ClaimId>,
    figures: impl for<'a> Fn(&'a [(NaiveDate, ClaimPeriod)]) -> Option<Figures<'a>>,
) -> Result<Page<ClaimLine, ClaimId>> {
    let after = after.map(|claim| (section.clone(), Some(claim)));
    let lines = view
        .scan(&CLAIM_PERIODS, section, after.as_ref())
        .map(|row| {
            let ((_, claim), periods) = row?;
            Ok((
                claim.clone(),
                figures(&periods).and_then(|figures| line(claim, section.currency, figures)),
            ))
        });
    let page = view.page(lines, Some(CLAIMS_IN_A_PAGE))?;
    let mut items: Vec<ClaimLine> = page.items.into_iter().flatten().collect();
    for line in &mut items {
        if let Some(claim) = &line.claim {
            line.gross = gross::claim(view, section, claim, line.incurred, cutoff)?;
        }
    }
    Ok(Page {
        items,
        next: page.next.flatten(),
    })
}

/// None for a claim that has not moved and is not open.
fn line(claim: Option<ClaimId>, currency: Currency, figures: Figures) -> Option<ClaimLine> {
    let Figures {
        latest,
        late_from,
        moved,
        to_date,
    } = figures;
    if !moved.has_losses() && to_date.outstanding.is_zero() {
        return None;
    }
    let occurrence = if claim.is_none() {
        latest.occurrence.clone()
    } else {
        None
    };
    Some(ClaimLine {
        policy: latest.policy.clone(),
        loss_date: claim.as_ref().map(|_| latest.loss),
        claim,
        late_from,
        paid: currency.exact(moved.paid + moved.salvage),
        salvage: currency.exact(moved.salvage),
        paid_before: currency.exact(to_date.paid - moved.paid),
        reserve: currency.exact(to_date.outstanding),
        incurred: currency.exact(to_date.paid + to_date.outstanding),
        expenses: currency.exact(moved.expenses),
        command: latest.command,
        gross: None,
        occurrence,
        retained: false,
    })
}

/// What brings the claims' reserves down to the statement's outstanding losses.
fn retained_line(statement: &Statement) -> ClaimLine {
    let zero = statement.section.currency.zero();
    ClaimLine {
        claim: None,
        policy: None,
        loss_date: None,
        late_from: None,
        paid: zero,
        salvage: zero,
        paid_before: zero,
        reserve: -statement.outstanding_retained,
        incurred: -statement.outstanding_retained,
        expenses: zero,
        command: statement.command,
        occurrence: None,
        retained: true,
        gross: None,
    }
}
