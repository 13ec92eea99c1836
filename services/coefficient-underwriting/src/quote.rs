//! A quote as it is stored, and how each change to it is announced.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, QuoteId, Sender, SenderName};
use cedent_money::Amount;
use cedent_pricing::offer::{
    DatedBindQuote, Offer, Proposal, QuoteStatus, QuoteSummary, WithdrawQuote, is_open_to,
};
use cedent_pricing::{Price, Product};
use cedent_service::{Result, State, Step, Table};
use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::Underwriting;
use crate::events::{Declined, Offered, Referred};

// Table 1 is the product store's.
pub const QUOTES: Table<QuoteId, Quote> = Table::new(2);
/// An index, so that a channel lists its own quotes without reading the others'.
pub const QUOTES_OF_CHANNEL: Table<(SenderName, QuoteId), ()> = Table::new(3);
/// The referred quotes, by the number of the command that asked.
pub const REFERRALS: Table<u64, QuoteId> = Table::new(4);

/// A request for a quote, with all that has become of it. Its working is not stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct Quote {
    pub proposal: Proposal,
    #[serde(rename = "by")]
    pub requested_by: SenderName,
    #[serde(rename = "on")]
    pub requested_on: NaiveDate,
    /// The number of the command that asked for it.
    pub command: u64,
    /// Absent if the product is not sold for the risk.
    pub figures: Option<Figures>,
    #[serde(rename = "answer")]
    pub response: Response,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<Decision>,
}

/// What the sender was told: an offer, or the reasons for a referral or a decline.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Response {
    OfferedUntil(NaiveDate),
    Referred(Vec<String>),
    Declined(Vec<String>),
}

/// What a list shows of a quote's price. It is stored as a pair.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(Amount, Amount)", into = "(Amount, Amount)")]
pub struct Figures {
    sum_insured: Amount,
    premium: Amount,
}

impl From<(Amount, Amount)> for Figures {
    fn from((sum_insured, premium): (Amount, Amount)) -> Self {
        Self {
            sum_insured,
            premium,
        }
    }
}

impl From<Figures> for (Amount, Amount) {
    fn from(figures: Figures) -> Self {
        (figures.sum_insured, figures.premium)
    }
}

/// What an underwriter did with a referral.
#[derive(Clone, Serialize, Deserialize)]
pub struct Decision {
    pub by: SenderName,
    pub command: u64,
    pub reason: String,
    /// The factors that the underwriter stated.
    pub factors: Vec<String>,
}

impl Response {
    /// An offer made today of cover that starts on `from`.
    pub fn offer(product: &Product, from: NaiveDate, today: NaiveDate) -> Self {
        let days = Days::new(product.current_definition().offer_valid_days.into());
        let expiry = today.checked_add_days(days).unwrap_or(NaiveDate::MAX);
        let backdating_limit = product.last_day_to_bind(from).unwrap_or(NaiveDate::MAX);
        Self::OfferedUntil(expiry.min(backdating_limit))
    }
}

impl Quote {
    /// Another channel's quote is refused like one that does not exist.
    pub fn load(state: &State, id: &QuoteId, sender: &Sender) -> Result<Self> {
        let quote = state
            .get(&QUOTES, id)?
            .filter(|quote| is_open_to(sender, quote.proposal.channel.as_ref()));
        Ok(quote.ok_or_else(|| Fault::not_found("quote", id))?)
    }

    /// Announces the answer and keeps the quote. `price` is there unless it is declined.
    pub fn record(
        mut self,
        service: &Underwriting,
        step: &mut Step,
        id: QuoteId,
        price: Option<Price>,
    ) -> Result<()> {
        if let Some(price) = &price {
            self.figures = Some(Figures {
                sum_insured: price.sum_insured,
                premium: price.premium,
            });
        }
        let terms = &self.proposal.terms;
        let version = self.proposal.version;
        let requested_by = self.requested_by.clone();
        let quote = id.clone();
        let decided_by = self.decision.as_ref().map(|decision| decision.by.clone());
        match (self.response.clone(), price) {
            (Response::OfferedUntil(valid_until), Some(price)) => {
                let offered = Offered {
                    quote,
                    from: terms.from,
                    to: terms.to,
                    valid_until,
                    breakdown: service.breakdown(&self.proposal, &price)?,
                    price,
                    stated_by: self.stated_by(),
                    coinsurance: self.proposal.coinsurance.clone(),
                    requested_by,
                    approved_by: decided_by,
                    reason: self
                        .decision
                        .as_ref()
                        .map(|decision| decision.reason.clone()),
                    warnings: self.warnings(service, step, valid_until)?,
                };
                step.emit(&id, &offered)?;
            }
            (Response::Referred(reasons), Some(price)) => {
                let referred = Referred {
                    quote,
                    product: terms.product.clone(),
                    version,
                    currency: price.currency,
                    sum_insured: price.sum_insured,
                    requested_by,
                    reasons,
                };
                step.emit(&id, &referred)?;
                step.put(&REFERRALS, &self.command, id.clone());
            }
            _ => {
                let declined = Declined {
                    quote,
                    product: terms.product.clone(),
                    version,
                    requested_by,
                    declined_by: decided_by,
                    reasons: self.reasons(),
                };
                step.emit(&id, &declined)?;
            }
        }
        step.put(&QUOTES, &id, self);
        Ok(())
    }

    /// What the sender of an offer should check. Edition 1 gave no warnings.
    fn warnings(
        &self,
        service: &Underwriting,
        step: &Step,
        valid_until: NaiveDate,
    ) -> Result<Vec<String>> {
        if step.edition().is_first() {
            return Ok(Vec::new());
        }
        let terms = &self.proposal.terms;
        let product = service.product_of(&self.proposal)?;
        let mut warnings = product.near_misses(&terms.attributes);
        if valid_until < step.today() {
            warnings.push(format!(
                "this offer cannot be bound: its start, {}, is further back than the product's \
                 `backdating_days` allow",
                terms.from
            ));
        }
        Ok(warnings)
    }

    /// Who stated each factor: the underwriter who decided, or else the sender who asked.
    pub fn stated_by(&self) -> BTreeMap<String, SenderName> {
        let author = |factor| match &self.decision {
            Some(decision) if decision.factors.contains(factor) => &decision.by,
            _ => &self.requested_by,
        };
        self.proposal
            .factors
            .keys()
            .map(|factor| (factor.clone(), author(factor).clone()))
            .collect()
    }

    /// As far as underwriting knows: only `policies` can tell that a quote was bound.
    pub fn status(&self, today: NaiveDate) -> QuoteStatus {
        match self.response {
            Response::OfferedUntil(last_day) if last_day < today => QuoteStatus::Expired,
            Response::OfferedUntil(_) => QuoteStatus::Offered,
            Response::Referred(_) => QuoteStatus::Referred,
            Response::Declined(_) => QuoteStatus::Declined,
        }
    }

    pub fn summary(&self, quote: QuoteId, today: NaiveDate) -> QuoteSummary {
        let terms = &self.proposal.terms;
        QuoteSummary {
            quote,
            status: self.status(today),
            product: terms.product.clone(),
            currency: terms.currency,
            from: terms.from,
            to: terms.to,
            sum_insured: self.figures.map(|figures| figures.sum_insured),
            premium: self.figures.map(|figures| figures.premium),
            requested_by: self.requested_by.clone(),
            requested_on: self.requested_on,
            valid_until: if let Response::OfferedUntil(last_day) = self.response {
                Some(last_day)
            } else {
                None
            },
            reasons: self.reasons(),
            decided_by: self.decision.as_ref().map(|decision| decision.by.clone()),
            policy: None,
        }
    }

    fn reasons(&self) -> Vec<String> {
        match &self.response {
            Response::Referred(reasons) | Response::Declined(reasons) => reasons.clone(),
            Response::OfferedUntil(_) => self
                .decision
                .iter()
                .map(|decision| decision.reason.clone())
                .collect(),
        }
    }
}

/// An expired offer goes on to `policies` too, which may know that it was bound in time.
pub fn attach_offer(_: &mut Underwriting, step: &mut Step, bind: DatedBindQuote) -> Result<()> {
    attach(step, &bind.quote, "bound")
}

/// `policies` decides a withdrawal, since it alone knows whether the offer is bound.
pub fn attach_offer_to_withdraw(
    _: &mut Underwriting,
    step: &mut Step,
    withdrawal: WithdrawQuote,
) -> Result<()> {
    attach(step, &withdrawal.quote, "withdrawn")
}

/// Annotates the command with the offer. `verb` is what any other quote cannot be.
fn attach(step: &mut Step, id: &QuoteId, verb: &str) -> Result<()> {
    let quote = Quote::load(step, id, step.sender())?;
    let Response::OfferedUntil(valid_until) = quote.response else {
        let status = quote.status(step.today());
        let message = format_args!("quote `{id}` is {status}; only an offer can be {verb}");
        return Err(Fault::new(Code::WrongState, "quote", message).into());
    };
    step.annotate(&Offer {
        proposal: quote.proposal,
        valid_until,
    })
}
