//! Lists of quotes, referrals, policies and claims.

use cedent_money::Amount;
use cedent_policies::{ClaimSummary, ExpiringPolicy, PolicySummary, Referral};
use cedent_pricing::offer::QuoteSummary;

use crate::table::{Table, or_blank, words};

/// A list's headings, each with how to fill its cell.
pub type Columns<T> = [(&'static str, fn(&T) -> String)];

/// The columns of a list of quotes.
pub const QUOTES: &Columns<QuoteSummary> = &[
    ("Quote", |quote| quote.quote.to_string()),
    ("Status", |quote| words(quote.status)),
    ("Product", |quote| quote.product.clone()),
    ("From", |quote| quote.from.to_string()),
    ("Currency", |quote| quote.currency.to_string()),
    ("Sum insured", |quote| {
        or_blank(quote.sum_insured.map(Amount::grouped))
    }),
    ("Premium", |quote| {
        or_blank(quote.premium.map(Amount::grouped))
    }),
    ("By", |quote| quote.requested_by.to_string()),
    ("Policy", |quote| or_blank(quote.policy.as_ref())),
];

/// The columns of a list of the quotes that wait for an underwriter.
pub const REFERRALS: &Columns<QuoteSummary> = &[
    ("Quote", |quote| quote.quote.to_string()),
    ("Since", |quote| quote.requested_on.to_string()),
    ("By", |quote| quote.requested_by.to_string()),
    ("Product", |quote| quote.product.clone()),
    ("Currency", |quote| quote.currency.to_string()),
    ("Sum insured", |quote| {
        or_blank(quote.sum_insured.map(Amount::grouped))
    }),
    ("Reasons", |quote| quote.reasons.join("; ")),
];

/// The columns of a list of policies.
pub const POLICIES: &Columns<PolicySummary> = &[
    ("Policy", |policy| policy.policy.to_string()),
    ("Status", |policy| words(policy.status)),
    ("Line", |policy| policy.line.clone()),
    ("From", |policy| policy.from.to_string()),
    ("To", |policy| policy.to.to_string()),
    ("Currency", |policy| policy.currency.to_string()),
    ("Sum insured", |policy| policy.sum_insured.grouped()),
    ("Premium", |policy| policy.premium.grouped()),
    ("Arrears", |policy| policy.arrears.grouped()),
];

/// The columns of a list of the policies that expire soon.
pub const EXPIRING: &Columns<ExpiringPolicy> = &[
    ("Policy", |policy| policy.summary.policy.to_string()),
    ("Last day", |policy| policy.summary.to.to_string()),
    ("Customer", |policy| or_blank(policy.customer.as_ref())),
    ("Channel", |policy| {
        or_blank(policy.summary.channel.as_ref())
    }),
    ("Currency", |policy| policy.summary.currency.to_string()),
    ("Premium", |policy| policy.summary.premium.grouped()),
    ("Arrears", |policy| policy.summary.arrears.grouped()),
    ("Renewed as", |policy| or_blank(policy.renewed_as.as_ref())),
];

/// The columns of a list of the channels' requests that wait for a decision.
pub const POLICY_REFERRALS: &Columns<Referral> = &[
    ("Referral", |referral| referral.referral.to_string()),
    ("Since", |referral| referral.requested_on.to_string()),
    ("By", |referral| referral.channel.to_string()),
    ("Policy", |referral| referral.policy.to_string()),
    ("Request", |referral| referral.request.kind().to_owned()),
    ("Currency", |referral| referral.cost.currency.to_string()),
    ("Premium change", |referral| {
        referral.cost.premium_change.grouped()
    }),
    ("Reasons", |referral| referral.reasons.join("; ")),
];

/// The columns of a list of claims.
pub const CLAIMS: &Columns<ClaimSummary> = &[
    ("Claim", |claim| claim.claim.to_string()),
    ("Status", |claim| words(claim.status)),
    ("Policy", |claim| claim.policy.to_string()),
    ("Loss date", |claim| claim.loss_date.to_string()),
    ("Currency", |claim| claim.currency.to_string()),
    ("Paid", |claim| claim.paid.grouped()),
    ("Outstanding", |claim| claim.outstanding.grouped()),
    ("Recovered", |claim| {
        (claim.salvage + claim.subrogation).grouped()
    }),
    ("Expenses", |claim| claim.expenses.grouped()),
];

/// A row for each item.
pub fn table<T>(columns: &Columns<T>, items: &[T]) -> Table {
    let header: Vec<&str> = columns.iter().map(|(heading, _)| *heading).collect();
    let row = |item: &T| columns.iter().map(|(_, cell)| cell(item)).collect();
    Table::new(&header, items.iter().map(row))
}
