//! A request for a quote, with every field of this version.

use cedent_contract::{Attributes, Code, Coinsurance, Command, Faults, QuoteId, Role};
use cedent_money::Currency;
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::item::{ItemTerms, check_items};
use crate::life::BonusOption;
use crate::{CoverTerms, StatedFactors, messages};

/// Asks for an offer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "QuoteRequestWith{Id}")]
#[non_exhaustive]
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
    /// One or more, each listed once, unless `items` has them.
    #[serde(default)]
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
    /// The insured things, if the product takes several on one policy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub items: Vec<ItemTerms>,
}

impl<Id> QuoteRequest<Id> {
    /// All that can be checked without the product.
    pub fn check_form(&self, faults: &mut Faults) {
        messages::check_request(
            faults,
            self.from..=self.to,
            &self.attributes,
            &self.factors,
            self.coinsurance.as_ref(),
        );
        check_items(&self.items, faults);
        for (index, item) in self.items.iter().enumerate() {
            if item.covers.is_empty() {
                let message = format_args!("give `{}` one or more covers", item.item);
                faults.add(
                    Code::MissingField,
                    format_args!("items[{index}].covers"),
                    message,
                );
            }
        }
    }

    /// The same request, with what its items state named as `ITEM/NAME`.
    pub fn flattened(mut self) -> messages::QuoteRequest<Id> {
        for item in self.items {
            item.add_to(&mut self.covers, &mut self.attributes, &mut self.factors);
        }
        messages::QuoteRequest {
            quote: self.quote,
            product: self.product,
            currency: self.currency,
            from: self.from,
            to: self.to,
            covers: self.covers,
            attributes: self.attributes,
            factors: self.factors,
            coinsurance: self.coinsurance,
            risk: self.risk,
            customer: self.customer,
            bonus_option: self.bonus_option,
        }
    }
}

impl Command for QuoteRequest {
    const TYPE: &'static str = <messages::QuoteRequest>::TYPE;
    const ROLES: &'static [Role] = <messages::QuoteRequest>::ROLES;

    fn check(&self, faults: &mut Faults) {
        self.check_form(faults);
    }
}
