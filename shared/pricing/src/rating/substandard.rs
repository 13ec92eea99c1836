//! A multiple of the table's mortality, for one life.

use cedent_money::Rate;

use super::Terms;
use super::facts::Facts;
use crate::Product;
use crate::fault::{Check, Checked, FaultCode, refuse};

/// The attribute that states the multiple, and the name under which a channel is granted it.
pub const MORTALITY_MULTIPLE: &str = "mortality_multiple";

impl Product {
    /// The multiple that the terms state, within the product's limits. It is 1 if they state none,
    /// or if the product takes none.
    pub fn mortality_multiple(&self, terms: &Terms) -> Checked<Rate> {
        let Some(limits) = self.definition.mortality_multiple else {
            return Ok(Rate::ONE);
        };
        let stated = terms.read(MORTALITY_MULTIPLE, "a number such as 1.5 or 150%", |text| {
            text.parse::<Rate>().ok()
        })?;
        let Some(multiple) = stated.filter(|multiple| *multiple != Rate::ONE) else {
            return Ok(Rate::ONE);
        };
        let mut check = Check::default();
        let field = Facts::field(MORTALITY_MULTIPLE);
        let allowed = format_args!(
            "within the product's range, {} to {}",
            limits.min, limits.max
        );
        check.range(
            limits.min <= multiple && multiple <= limits.max,
            field,
            multiple,
            allowed,
        );
        let mut asked = terms
            .covers
            .iter()
            .filter_map(|asked| self.cover(&asked.cover));
        if !asked.any(|(cover, _)| cover.tariff.is_life()) {
            check.invalid(
                field,
                "none of these covers is priced on a life table; leave it out, or use a factor",
            );
        }
        check
            .done()
            .map(|()| Rate::new(multiple.value().normalize()))
    }

    /// A life product that takes no multiple would sell a substandard life at the standard rate
    /// without a word.
    pub(super) fn refuse_unread_multiple(&self, terms: &Terms) -> Checked<()> {
        if self.definition.mortality_multiple.is_some()
            || terms.attribute(MORTALITY_MULTIPLE).is_none()
        {
            return Ok(());
        }
        let read_by_a_rule = self
            .attributes()
            .iter()
            .any(|read| read.attribute == MORTALITY_MULTIPLE);
        if read_by_a_rule || !self.is_life() {
            return Ok(());
        }
        let message = format_args!(
            "version {} of `{}` takes no multiple; leave it out, or publish the product with `{MORTALITY_MULTIPLE}`",
            self.version, self.definition.product
        );
        refuse(
            FaultCode::Invalid,
            Facts::field(MORTALITY_MULTIPLE),
            message,
        )
    }
}
