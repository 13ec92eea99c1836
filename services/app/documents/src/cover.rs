//! A quote or a policy as a page to print: its covers, sums, deductibles and payments.

use std::collections::BTreeMap;

use askama::Template;
use cedent_contract::{Code, Fault, Party, PolicyId, QuoteId};
use cedent_money::{Amount, Currency};
use cedent_policies::{GetPolicy, PolicyDetail};
use cedent_pricing::cover_description::CoverDescription;
use cedent_pricing::indemnity::DeductibleKind;
use cedent_pricing::offer::{QuoteStatus, QuoteSummary};
use cedent_pricing::rating::{Charge, Payment, PolicyYear};
use cedent_quoter::GetProduct;
use cedent_settlement::InsurerQuery;
use cedent_underwriting::{GetQuote, GetQuoteCovers};
use chrono::NaiveDate;

use crate::book::Documents;
use crate::error::Result;

#[derive(Template)]
#[template(path = "cover.html")]
struct CoverPage {
    title: &'static str,
    id: String,
    insurer: Option<Party>,
    /// What the reader must know first, such as how long an offer holds.
    status: String,
    particulars: Vec<Particular>,
    currency: Currency,
    /// Which days `covers` describe.
    covers_heading: String,
    covers: Vec<CoverDescription>,
    /// Empty unless there are several.
    years: Vec<PolicyYear>,
    /// The facts about the risk that it was priced on.
    facts: Vec<Particular>,
    premium: Amount,
    /// The fees and taxes.
    charges: Vec<Charge>,
    payments: Vec<Payment>,
}

/// A label with its value.
struct Particular {
    label: String,
    value: String,
}

impl Particular {
    fn new(label: &str, value: impl ToString) -> Self {
        Self {
            label: label.to_owned(),
            value: value.to_string(),
        }
    }
}

impl CoverPage {
    fn total_payable(&self) -> Amount {
        let payments = self.payments.iter().map(|payment| payment.amount);
        self.currency.exact(payments.sum())
    }

    fn deductible(&self, cover: &CoverDescription) -> String {
        let Some(deductible) = cover.deductible else {
            return "None".to_owned();
        };
        let size = if let Some(amount) = deductible.amount {
            self.currency.exact(amount).grouped()
        } else if let Some(share) = deductible.share_of_sum_insured {
            format!("{} of the sum insured", share.percent())
        } else if let Some(share) = deductible.share_of_indemnity {
            format!("{} of each claim", share.percent())
        } else {
            return "None".to_owned();
        };
        match deductible.kind {
            DeductibleKind::Unconditional => size,
            DeductibleKind::Conditional => format!("{size}; a greater loss is paid in full"),
        }
    }
}

impl Documents<'_> {
    /// A quote as a page that needs no other file.
    pub fn quote_html(&self, id: &QuoteId) -> Result<String> {
        let answer = self.ask(&GetQuote { quote: id.clone() })?;
        let quote = answer.detail;
        let summary = &quote.summary;
        let Some(price) = quote.price else {
            let message = format_args!("quote `{id}` is declined, and has no price to print");
            let fault = Fault::new(Code::WrongState, "quote", message);
            return Err(cedent_service::Error::from(fault).into());
        };
        let proposal = &quote.proposal;
        let mut particulars = vec![
            self.product(&summary.product, proposal.version)?,
            period(summary.from, summary.to),
            Particular::new("Requested", summary.requested_on),
        ];
        particulars.extend(optional("Customer", proposal.customer.as_ref()));
        particulars.extend(optional("Insured risk", proposal.risk.as_ref()));
        particulars.extend(optional("Arranged by", proposal.channel.as_ref()));
        let has_later_years = price.years.len() > 1;
        let page = CoverPage {
            title: "Quote",
            id: id.to_string(),
            insurer: self.ask(&InsurerQuery {})?,
            status: quote_status(summary),
            particulars,
            currency: price.currency,
            covers_heading: if has_later_years {
                "Covers in the first policy year".to_owned()
            } else {
                "Covers".to_owned()
            },
            covers: self.ask(&GetQuoteCovers { quote: id.clone() })?,
            years: if has_later_years {
                price.years
            } else {
                Vec::new()
            },
            facts: facts(&proposal.terms.attributes),
            premium: price.total_premium,
            charges: answer.breakdown.bill.charges,
            payments: price.schedule,
        };
        Ok(page.render()?)
    }

    /// A policy as a page that needs no other file, on the terms that hold on a date or else today.
    pub fn policy_html(&self, id: &PolicyId, as_of: Option<NaiveDate>) -> Result<String> {
        let policy = self.ask(&GetPolicy {
            policy: id.clone(),
            as_of,
        })?;
        let summary = &policy.summary;
        let product = match summary.product.as_ref().zip(policy.version) {
            Some((product, version)) => self.product(product, version)?,
            None => Particular::new("Line of business", &summary.line),
        };
        let mut particulars = vec![
            product,
            period(summary.from, summary.to),
            Particular::new("Sum insured", summary.sum_insured.grouped()),
        ];
        particulars.extend(optional("Customer", policy.customer.as_ref()));
        particulars.extend(optional("Insured risk", policy.risk.as_ref()));
        particulars.extend(optional("Arranged by", summary.channel.as_ref()));
        particulars.extend(optional("Renews", policy.renews.as_ref()));
        // The terms shown are those of one day, so the reader must know of the other changes.
        let changes = policy.endorsements.iter();
        let changes = changes.filter_map(|change| change.effective);
        particulars.extend(changes.map(|day| Particular::new("Terms changed from", day)));
        let day_shown = policy.as_of.clamp(summary.from, summary.to);
        let page = CoverPage {
            title: "Policy schedule",
            id: id.to_string(),
            insurer: self.ask(&InsurerQuery {})?,
            status: policy_status(&policy),
            particulars,
            currency: summary.currency,
            covers_heading: format!("Covers on {day_shown}"),
            years: Vec::new(),
            facts: facts(&policy.attributes),
            premium: summary.premium,
            covers: policy.cover_descriptions,
            charges: policy.breakdown.bill.charges,
            payments: policy.schedule,
        };
        Ok(page.render()?)
    }

    fn product(&self, product: &str, version: u32) -> Result<Particular> {
        let product = self.ask(&GetProduct {
            product: product.to_owned(),
            version: Some(version),
            ..GetProduct::default()
        })?;
        let title = format!("{}, version {version}", product.name);
        Ok(Particular::new("Product", title))
    }
}

fn period(from: NaiveDate, to: NaiveDate) -> Particular {
    let days = format!("{from} to {to}, both days included");
    Particular::new("Period of cover", days)
}

fn optional(label: &str, value: Option<&impl ToString>) -> Option<Particular> {
    value.map(|value| Particular::new(label, value.to_string()))
}

fn facts(attributes: &BTreeMap<String, String>) -> Vec<Particular> {
    attributes
        .iter()
        .map(|(name, value)| Particular::new(&name.replace('_', " "), value))
        .collect()
}

fn quote_status(quote: &QuoteSummary) -> String {
    match (quote.status, &quote.policy, quote.valid_until) {
        (_, Some(policy), _) => format!("This quote was accepted, as policy {policy}."),
        (QuoteStatus::Offered, _, Some(last_day)) => {
            format!("This offer can be accepted until {last_day}. There is no cover until it is.")
        }
        (QuoteStatus::Referred, ..) => {
            "This is not an offer yet: it waits for an underwriter, and may change.".to_owned()
        }
        (status, ..) => format!("This quote is {status}, and cannot be accepted."),
    }
}

fn policy_status(policy: &PolicyDetail) -> String {
    let summary = &policy.summary;
    if policy.last_day < summary.from {
        return "This policy is cancelled from its start, and gives no cover.".to_owned();
    }
    let status = summary.status.to_string().replace('_', " ");
    let mut sentence = format!("On {} this policy is {status}.", policy.as_of);
    if policy.last_day < summary.to {
        sentence += &format!(" Its last day of cover is {}.", policy.last_day);
    }
    if summary.arrears.is_positive() {
        let arrears = summary.arrears.grouped();
        sentence += &format!(" {} {arrears} is overdue.", summary.currency);
    }
    sentence
}
