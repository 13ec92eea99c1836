//! Business that was priced or adjusted elsewhere.

use cedent_contract::{
    Attributes, ClaimFacts, ClaimId, Code, Coinsurance, Command, Event, Fault, Faults, Party, PolicyFacts, PolicyId,
    Role, Segment,
};
use cedent_desk::{Result, Step, Table};
use cedent_money::{Amount, Currency};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Policies;

const CURRENCIES: Table<PolicyId, Currency> = Table::new(1);

/// A policy priced elsewhere, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportPolicy {
    pub policy: PolicyId,
    /// The line of business, such as `property`.
    pub line: String,
    /// For treaty scopes; it need not be one of the book's products.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    pub currency: Currency,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub sum_insured: Amount,
    pub premium: Amount,
    /// The commission that we allow on the premium, as an amount.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// Policies that name one risk are one risk to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// For inward reinsurance, the insurer that cedes it to us. The amounts are then those that we accept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inward_from: Option<Party>,
}

impl Command for ImportPolicy {
    const TYPE: &'static str = "policy.import";
    const ROLES: &'static [Role] = &[Role::Underwriter, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.period(self.from, self.to);
        faults.amount("sum_insured", self.sum_insured);
        faults.amount("premium", self.premium);
        faults.range("commission", self.commission, Amount::ZERO, self.premium.max(Amount::ZERO));
        faults.attributes(&self.attributes);
        if let Some(coinsurance) = &self.coinsurance {
            coinsurance.check(faults);
            if self.inward_from.is_some() {
                faults.add(Code::Invalid, "coinsurance", "does not apply to inward business; state the part we accept");
            }
        }
    }
}

impl Event for ImportPolicy {
    const TYPE: &'static str = "policy.imported";
}

/// A claim adjusted elsewhere, taken as stated, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportClaim {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid to date, before salvage.
    pub paid: Amount,
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// Salvage and subrogation received to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

impl Command for ImportClaim {
    const TYPE: &'static str = "claim.import";
    const ROLES: &'static [Role] = &[Role::Claims, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("loss_date", self.loss_date);
        faults.amount("paid", self.paid);
        faults.amount("outstanding", self.outstanding);
        faults.range("salvage", self.salvage, Amount::ZERO, self.paid.max(Amount::ZERO));
        faults.amount("expenses", self.expenses);
    }
}

impl Event for ImportClaim {
    const TYPE: &'static str = "claim.imported";
}

pub fn policy(_: &mut Policies, step: &mut Step, import: ImportPolicy) -> Result<()> {
    step.emit(&import.policy, &import)?;
    let ImportPolicy { policy, line, product, currency, from, to, risk, attributes, inward_from, .. } = import;
    let sum_insured = currency.exact(import.sum_insured);
    let segments = vec![Segment {
        year_start: from,
        from,
        to,
        sum_insured,
        premium: currency.exact(import.premium),
        commission: currency.exact(import.commission),
        coinsurance: import.coinsurance.map(|it| it.of_sum_insured(sum_insured)).transpose()?,
    }];
    step.put(&CURRENCIES, &policy, currency);
    let channel = None;
    step.pass(&PolicyFacts {
        policy,
        line,
        product,
        currency,
        from,
        to,
        risk,
        attributes,
        channel,
        inward_from,
        segments,
    })
}

pub fn claim(_: &mut Policies, step: &mut Step, import: ImportClaim) -> Result<()> {
    let currency = step.get(&CURRENCIES, &import.policy)?.ok_or_else(|| Fault::not_found("policy", &import.policy))?;
    step.emit(&import.claim, &import)?;
    let [paid, outstanding, salvage, expenses] =
        [import.paid, import.outstanding, import.salvage, import.expenses].map(|amount| currency.exact(amount));
    let ImportClaim { claim, policy, loss_date, loss_time, occurrence, peril, .. } = import;
    let paid = paid - salvage;
    step.pass(&ClaimFacts {
        claim,
        policy,
        loss_date,
        loss_time,
        occurrence,
        peril,
        paid,
        outstanding,
        salvage,
        expenses,
    })
}
