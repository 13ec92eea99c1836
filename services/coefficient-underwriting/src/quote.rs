//! A quote as it is kept, and the steps that it can take.

use std::collections::BTreeMap;

use cedent_contract::{Code, Fault, QuoteId, Sender, SenderName};
use cedent_money::Amount;
use cedent_pricing::offer::{
    DatedBindQuote, Offer, Proposal, QuoteStatus, QuoteSummary, is_open_to,
};
use cedent_pricing::{Price, Product};
use cedent_service::{Result, State, Step, Table};
use chrono::{Days, NaiveDate};
use serde::{Deserialize, Serialize};

use crate::Underwriting;
use crate::events::{Declined, Offered, Referred};

pub const QUOTES: Table<QuoteId, Quote> = Table::new(2);
pub const QUOTES_OF_CHANNEL: Table<(SenderName, QuoteId), ()> = Table::new(3);
/// The referred quotes, by the number of the command that asked.
pub const REFERRALS: Table<u64, QuoteId> = Table::new(4);

#[derive(Clone, Serialize, Deserialize)]
pub struct Quote {
    pub proposal: Proposal,
    pub by: SenderName,
    pub on: NaiveDate,
    pub command: u64,
    /// The sum insured and the premium, if the product is sold for the risk.
    pub figures: Option<(Amount, Amount)>,
    pub answer: Answer,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<Decision>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    OfferedUntil(NaiveDate),
    Referred(Vec<String>),
    Declined(Vec<String>),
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

impl Answer {
    pub fn offer(product: &Product, today: NaiveDate) -> Self {
        let days = Days::new(product.current_definition().offer_valid_days.into());
        Self::OfferedUntil(today.checked_add_days(days).unwrap_or(NaiveDate::MAX))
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
    pub fn record(mut self, step: &mut Step, id: QuoteId, price: Option<Price>) -> Result<()> {
        self.figures = price
            .as_ref()
            .map(|price| (price.sum_insured, price.premium))
            .or(self.figures);
        let terms = &self.proposal.terms;
        let version = self.proposal.version;
        let requested_by = self.by.clone();
        let quote = id.clone();
        let decided_by = self.decision.as_ref().map(|decision| decision.by.clone());
        match (self.answer.clone(), price) {
            (Answer::OfferedUntil(valid_until), Some(price)) => {
                let offered = Offered {
                    quote,
                    from: terms.from,
                    to: terms.to,
                    valid_until,
                    price,
                    stated_by: self.stated_by(),
                    coinsurance: self.proposal.coinsurance.clone(),
                    requested_by,
                    approved_by: decided_by,
                    reason: self
                        .decision
                        .as_ref()
                        .map(|decision| decision.reason.clone()),
                };
                step.emit(&id, &offered)?;
            }
            (
                Answer::Referred(reasons),
                Some(Price {
                    currency,
                    sum_insured,
                    ..
                }),
            ) => {
                let product = terms.product.clone();
                step.emit(
                    &id,
                    &Referred {
                        quote,
                        product,
                        version,
                        currency,
                        sum_insured,
                        requested_by,
                        reasons,
                    },
                )?;
                step.put(&REFERRALS, &self.command, id.clone());
            }
            _ => {
                let product = terms.product.clone();
                let reasons = self.reasons();
                step.emit(
                    &id,
                    &Declined {
                        quote,
                        product,
                        version,
                        requested_by,
                        declined_by: decided_by,
                        reasons,
                    },
                )?;
            }
        }
        step.put(&QUOTES, &id, self);
        Ok(())
    }

    pub fn stated_by(&self) -> BTreeMap<String, SenderName> {
        let stater = |factor| {
            self.decision
                .as_ref()
                .filter(|it| it.factors.contains(factor))
                .map(|it| &it.by)
        };
        self.proposal
            .factors
            .keys()
            .map(|factor| (factor.clone(), stater(factor).unwrap_or(&self.by).clone()))
            .collect()
    }

    /// As far as underwriting knows: only `policies` can tell that a quote was bound.
    pub fn status(&self, today: NaiveDate) -> QuoteStatus {
        match self.answer {
            Answer::OfferedUntil(last_day) if last_day < today => QuoteStatus::Expired,
            Answer::OfferedUntil(_) => QuoteStatus::Offered,
            Answer::Referred(_) => QuoteStatus::Referred,
            Answer::Declined(_) => QuoteStatus::Declined,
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
            sum_insured: self.figures.map(|(sum_insured, _)| sum_insured),
            premium: self.figures.map(|(_, premium)| premium),
            requested_by: self.by.clone(),
            requested_on: self.on,
            valid_until: if let Answer::OfferedUntil(last_day) = self.answer {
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
        match &self.answer {
            Answer::Referred(reasons) | Answer::Declined(reasons) => reasons.clone(),
            Answer::OfferedUntil(_) => self
                .decision
                .iter()
                .map(|decision| decision.reason.clone())
                .collect(),
        }
    }
}

/// An expired offer goes on to `policies` too, which may know that it was bound in time.
pub fn attach_offer(_: &mut Underwriting, step: &mut Step, bind: DatedBindQuote) -> Result<()> {
    let quote = Quote::load(step, &bind.quote, step.sender())?;
    let Answer::OfferedUntil(valid_until) = quote.answer else {
        let id = &bind.quote;
        let status = quote.status(step.today());
        let message = format_args!("quote `{id}` is {status}; only an offer can be bound");
        return Err(Fault::new(Code::WrongState, "quote", message).into());
    };
    step.annotate(&Offer {
        proposal: quote.proposal,
        valid_until,
    })
}
