//! The messages about products and quotes that the quoter, underwriting and policies all read.

use cedent_contract::{
    Attributes, Code, Coinsurance, Command, Edition, Faults, InternalEvent, QuoteId, Role, limits,
};
use cedent_money::Currency;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::current::ProductDefinition;
use crate::life::BonusOption;
use crate::{BaseRating, CoverTerms, Fault, FaultCode, Product, StatedFactors, Terms};

impl Command for ProductDefinition {
    const TYPE: &'static str = "product.publish";
    const ROLES: &'static [Role] = &[];

    fn check(&self, faults: &mut Faults) {
        if let Some(date) = self.effective_from {
            faults.date("effective_from", date);
        }
        let mut definition = self.clone();
        let tables = definition.lookup_tables_mut();
        // Only the quoter has the uploaded rows, and it compiles the product in any case.
        if tables.iter().any(|(_, table)| table.upload.is_some()) {
            return;
        }
        if let Err(found) = Product::compile_current(definition, 1) {
            faults.0.extend(refusal(found).0);
        }
    }
}

/// The next version of a product, from the quoter to every later service that prices.
impl InternalEvent for ProductDefinition {
    const KIND: &'static str = "product";
}

/// Asks for an offer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "QuoteRequestWith{Id}")]
pub struct QuoteRequest<Id = QuoteId> {
    /// The id that the quote is to have.
    pub quote: Id,
    /// The product's key.
    pub product: String,
    /// The currency of every amount.
    pub currency: Currency,
    /// The first day of cover.
    pub from: NaiveDate,
    /// The last day of cover.
    pub to: NaiveDate,
    /// One or more, each listed once.
    pub covers: Vec<CoverTerms>,
    /// Facts about the risk.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// Factors that the sender states, each within its filed range.
    #[serde(default, skip_serializing_if = "StatedFactors::is_empty")]
    pub factors: StatedFactors,
    /// The insurers who share the risk, if it is co-insured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// Policies that name one risk are one risk to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    /// The sender's reference for the customer; never a name or contact details.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub customer: Option<String>,
    /// How a life policy takes its bonuses; by default they are added to its benefits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bonus_option: Option<BonusOption>,
}

impl<Id> QuoteRequest<Id> {
    /// Moves the terms out, so the request keeps no product, covers or attributes.
    pub fn take_terms(&mut self) -> Terms {
        Terms {
            product: std::mem::take(&mut self.product),
            currency: self.currency,
            from: self.from,
            to: self.to,
            covers: std::mem::take(&mut self.covers),
            attributes: std::mem::take(&mut self.attributes.0),
        }
    }

    /// All that can be checked without the product.
    pub fn check_form(&self, faults: &mut Faults) {
        check_request(
            faults,
            self.from..=self.to,
            &self.attributes,
            &self.factors,
            self.coinsurance.as_ref(),
        );
    }
}

pub(crate) fn check_request(
    faults: &mut Faults,
    period: std::ops::RangeInclusive<NaiveDate>,
    attributes: &Attributes,
    factors: &StatedFactors,
    coinsurance: Option<&Coinsurance>,
) {
    faults.period(*period.start(), *period.end());
    faults.attributes(attributes);
    faults.at_most("factors", factors.len(), limits::ATTRIBUTES);
    if let Some(coinsurance) = coinsurance {
        coinsurance.check(faults);
    }
}

impl Command for QuoteRequest {
    const TYPE: &'static str = "quote.request";
    const ROLES: &'static [Role] = &[Role::Channel, Role::Underwriter];

    fn check(&self, faults: &mut Faults) {
        self.check_form(faults);
    }
}

/// What the filed tariff says of a well-formed request. The quoter attaches it for underwriting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// The product is sold for this risk, at these base rates.
    Rated(BaseRating),
    /// The product is not sold for this risk, so the quote is to be declined.
    Ineligible {
        /// The version of the product that was asked.
        version: u32,
        /// Each condition of sale that the risk fails.
        reasons: Vec<cedent_contract::Fault>,
    },
}

impl Verdict {
    /// Refuses terms with any fault other than being ineligible.
    pub fn of(product: &Product, terms: &Terms) -> Result<Self, Faults> {
        Self::under(Edition::CURRENT, product, terms)
    }

    /// As [`of`](Self::of), under an edition of the rules.
    pub fn under(edition: Edition, product: &Product, terms: &Terms) -> Result<Self, Faults> {
        match product.rate_quote(terms, edition) {
            Ok(base) => Ok(Self::Rated(base)),
            Err(faults)
                if faults
                    .iter()
                    .all(|fault| fault.code == FaultCode::Ineligible) =>
            {
                Ok(Self::Ineligible {
                    version: product.version(),
                    reasons: refusal(faults).0,
                })
            }
            Err(faults) => Err(refusal(faults)),
        }
    }
}

/// Pricing's faults as the refusal of a command.
pub fn refusal(found: Vec<Fault>) -> Faults {
    let mut faults = Faults::default();
    for Fault {
        code,
        field,
        message,
    } in found
    {
        let code = match code {
            FaultCode::Invalid => Code::Invalid,
            FaultCode::Missing => Code::MissingField,
            FaultCode::Unknown => Code::NotFound,
            FaultCode::OutOfRange | FaultCode::Ineligible => Code::OutOfRange,
        };
        faults.add(code, field, message);
    }
    faults
}
