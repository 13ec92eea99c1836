//! A statement's figures for 100% of the treaty.
//!
//! An amended share is booked back to the treaty's start, so a statement's amount may hold a
//! correction of earlier periods. Only the total billed to date is always the share of the whole:
//!
//! ```text
//! 100% for the period = billed to date / share now − billed before / share before
//! change of share     = amount − 100% for the period × share now
//! ```

use cedent_money::{Amount, Currency, Decimal, Rate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::statements::account_history::Issued;
use crate::statements::item::Item;
use crate::statements::statement::{Statement, StatementLine};

/// A reinsurer's share, and the figures that its statement is that share of.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct WholeTreaty {
    /// Its share of the treaty when the statement was issued.
    pub share: Rate,
    /// Its share on the statement before, if that was another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share_before: Option<Rate>,
    /// One for each line of the statement, in their order.
    pub lines: Vec<WholeLine>,
    /// The outstanding losses at 100%.
    pub outstanding_losses: Option<Amount>,
    /// The unearned premium at 100%.
    pub unearned_premium: Option<Amount>,
}

/// One line of a statement at 100%.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct WholeLine {
    /// Null for what is no share of one whole, such as a deposit retained at an earlier share.
    pub amount: Option<Amount>,
    /// The part of the line that restates earlier periods at the new share.
    pub change_of_share: Amount,
}

/// The statements that figures at 100% are drawn from. The whole panel's sum is free of the
/// rounding of each part, so it is used where all are on the same terms.
struct Basis<'a> {
    statements: Vec<&'a Statement>,
    share: Rate,
}

impl<'a> Basis<'a> {
    /// `upto` are the statements of the section's periods so far, and `last` the latest.
    fn new(upto: &[&'a Issued], last: &Issued, of: &Statement, share: Rate) -> Self {
        let all = upto.iter().map(|issued| &issued.statement);
        match last.at_issue.placed {
            Some(placed) => Self {
                statements: all.collect(),
                share: placed,
            },
            None => Self {
                statements: all
                    .filter(|it| it.counterparty == of.counterparty)
                    .collect(),
                share,
            },
        }
    }

    fn billed(&self, currency: Currency, item: Item) -> Option<Amount> {
        let lines = self
            .statements
            .iter()
            .flat_map(|statement| &statement.lines);
        let billed = lines
            .filter(|line| line.item == item)
            .map(|line| line.amount);
        gross_up(currency, billed.sum(), self.share)
    }
}

/// `section` has every statement of the section, and `unearned` is the panel's and the reinsurer's.
pub(crate) fn of(this: &Issued, section: &[Issued], unearned: PanelAndOwn) -> Option<WholeTreaty> {
    let statement = &this.statement;
    let currency = statement.section.currency;
    let share = this.at_issue.share?;
    let end = statement.period.to;
    let upto: Vec<&Issued> = section
        .iter()
        .filter(|it| it.statement.is_for_period() && it.statement.period.to <= end)
        .collect();
    let mut before = upto.clone();
    before.retain(|it| it.statement.period.to < end);
    let own_shares: Option<Vec<Rate>> = before
        .iter()
        .filter(|it| it.statement.counterparty == statement.counterparty)
        .map(|it| it.at_issue.share)
        .collect();
    let own_shares = own_shares?;
    let last = before.iter().max_by_key(|it| it.statement.statement);
    // One that joins the panel by amendment had no share before.
    let share_before = match last {
        Some(_) if statement.is_for_period() => own_shares.last().copied().unwrap_or(Rate::ZERO),
        _ => share,
    };
    let has_one_share = own_shares.iter().all(|earlier| *earlier == share);
    let now = Basis::new(&upto, this, statement, share);
    let then = last.map(|last| Basis::new(&before, last, statement, share_before));

    let whole = |line: &StatementLine| {
        if !statement.is_for_period() {
            return gross_up(currency, line.amount, share);
        }
        // It is agreed with this reinsurer alone.
        if line.item == Item::Adjustment {
            return None;
        }
        if !is_restated_by_amendment(line.item) {
            return if has_one_share {
                gross_up(currency, line.amount, share)
            } else {
                None
            };
        }
        let earlier = then
            .as_ref()
            .map_or(Some(Amount::ZERO), |it| it.billed(currency, line.item));
        Some(now.billed(currency, line.item)? - earlier?)
    };
    let lines = statement.lines.iter().map(|line| {
        let amount = whole(line);
        let change_of_share = match amount {
            Some(whole) if share != share_before && is_restated_by_amendment(line.item) => {
                line.amount - currency.share_of(whole, share)
            }
            _ => Amount::ZERO,
        };
        WholeLine {
            amount,
            change_of_share: currency.exact(change_of_share),
        }
    });
    let of_period = now.statements.iter().filter(|it| it.period.to == end);
    let outstanding = of_period.map(|it| it.outstanding_losses).sum();
    let unearned = match this.at_issue.placed {
        Some(_) => unearned.panel,
        None => unearned.own,
    };
    Some(WholeTreaty {
        share,
        share_before: (share != share_before).then_some(share_before),
        lines: lines.collect(),
        outstanding_losses: gross_up(currency, outstanding, now.share),
        unearned_premium: gross_up(currency, unearned, now.share),
    })
}

/// One figure for all the reinsurers together, and for the statement's.
#[derive(Clone, Copy, Default)]
pub(crate) struct PanelAndOwn {
    pub panel: Amount,
    pub own: Amount,
}

/// Whether all that is billed of the item so far is always the present share of the whole.
fn is_restated_by_amendment(item: Item) -> bool {
    matches!(
        item,
        Item::Premium
            | Item::PremiumAdjustment
            | Item::ReinstatementPremium
            | Item::Commission
            | Item::SlidingCommission
            | Item::ProfitCommission
            | Item::NoClaimsBonus
            | Item::LossCorridor
            | Item::LossRatioCap
            | Item::Brokerage
            | Item::PaidLosses
            | Item::Salvage
            | Item::ClaimExpenses
            | Item::PremiumDepositRetained
    )
}

fn gross_up(currency: Currency, part: Amount, share: Rate) -> Option<Amount> {
    share
        .is_positive()
        .then(|| currency.pro_rata(part, Decimal::ONE, share.value()))
}
