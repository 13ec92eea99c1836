//! What is booked but on no statement yet.

use std::collections::BTreeMap;

use cedent_contract::{Amounts, Party, Query, Role};
use cedent_money::Amount;
use cedent_service::{Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::counterparties::section::Section;
use crate::counterparties::spellings;
use crate::ledger::postings::owed_for;
use crate::service::Settlement;
use crate::tables::{COUNTERPARTY_ACCOUNTS, OPEN_PERIODS};

/// What is booked with each counterparty but on no statement yet.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UnbilledQuery {
    /// Only this company.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub counterparty: Option<Party>,
}

/// What is booked with one counterparty in one section, and not billed.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct Unbilled {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The business that the account covers.
    #[serde(flatten)]
    pub section: Section,
    /// Under a deposit premium: what the treaty costs so far, less the instalments billed.
    pub premium: Amount,
    /// The commission on the premium.
    pub commission: Amount,
    /// Losses paid, less salvage.
    pub paid: Amount,
    /// The change since the last statement.
    pub outstanding: Amount,
    /// Premium for restoring cover after a loss.
    pub reinstatement_premium: Amount,
    /// Due to the counterparty if positive, before brokerage, deposits and adjustments of
    /// commission.
    pub balance: Amount,
    /// The agreed amounts in that balance.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub adjustments: Amount,
}

impl Query for UnbilledQuery {
    const NAME: &'static str = "unbilled";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<Unbilled>;
}

/// What has gathered on one account.
#[derive(Default)]
struct Gathered {
    amounts: Amounts,
    /// Cash calls, less leader's fees and recourse.
    other: Amount,
    adjustments: Amount,
}

pub(crate) fn unbilled(
    service: &Settlement,
    view: &View,
    query: UnbilledQuery,
) -> Result<Vec<Unbilled>> {
    let wanted = query
        .counterparty
        .map(|party| spellings::account_of(view, party))
        .transpose()?;
    let mut totals: BTreeMap<_, Gathered> = BTreeMap::new();
    for row in view.scan(&OPEN_PERIODS, &(), None) {
        let ((end, section), open) = row?;
        if service.is_history(end) {
            continue;
        }
        for (party, accrual) in open.parties {
            let Gathered {
                amounts,
                other,
                adjustments,
            } = totals.entry((party, section.clone())).or_default();
            *amounts += accrual.amounts.0.without_accruals()
                + Amounts {
                    paid: accrual.commutation,
                    ..Amounts::default()
                };
            amounts.premium -= accrual.instalments;
            *other += accrual.cash_calls - accrual.leader_fee - accrual.recourse;
            *adjustments += accrual
                .adjustments
                .iter()
                .map(|it| it.amount)
                .sum::<Amount>();
        }
    }
    for row in view.scan(&COUNTERPARTY_ACCOUNTS, &(), None) {
        let ((section, party), account) = row?;
        let amounts = &mut totals.entry((party, section)).or_default().amounts;
        amounts.premium += account.premium_unbilled();
        amounts.commission += account.commission_unbilled();
        amounts.reinstatement_premium += account.reinstatement_unbilled();
    }
    totals.retain(|(party, _), gathered| {
        wanted.as_ref().is_none_or(|wanted| wanted == party)
            && !(gathered.amounts.is_zero() && (gathered.other + gathered.adjustments).is_zero())
    });
    let rows = totals
        .into_iter()
        .map(|((counterparty, section), gathered)| {
            let Gathered {
                amounts,
                other,
                adjustments,
            } = gathered;
            let amounts = amounts.map(|amount| section.currency.exact(amount));
            let balance = section.signed(
                section
                    .currency
                    .exact(owed_for(amounts) + other + adjustments),
            );
            let adjustments = section.currency.exact(adjustments);
            let Amounts {
                premium,
                commission,
                paid,
                outstanding,
                reinstatement_premium,
                ..
            } = amounts;
            Unbilled {
                counterparty,
                section,
                premium,
                commission,
                paid,
                outstanding,
                reinstatement_premium,
                balance,
                adjustments,
            }
        });
    Ok(rows.collect())
}
