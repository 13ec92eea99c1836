//! One price, with how it was reached.

use cedent_pricing::rating::FactorSource;
use cedent_underwriting::Indication;

use crate::printout::Printout;
use crate::show::breakdown::{write_bill, write_cover_steps};
use crate::show::quote::cover_cells;

const PAYMENTS_SHOWN: usize = 12;

/// The covers, factors and payments of a price, and whether it would be referred.
pub fn write_working(out: &mut Printout, indication: &Indication) {
    let price = &indication.price;
    let product = &price.product;
    let version = price.version;
    let currency = price.currency;
    if let Some((first, last)) = price.years.first().zip(price.years.last()) {
        out.line(format_args!(
            "{product}, version {version}, from {} to {}",
            first.from, last.to
        ));
    }
    let breakdown = &indication.breakdown;
    let has_shared_factors = breakdown.working.is_empty();
    if has_shared_factors {
        out.table(
            &["Cover", "Sum insured", "Base rate", "Premium for the term"],
            price.covers.iter().map(cover_cells),
        );
    }
    write_cover_steps(out, price, breakdown);
    if has_shared_factors && !price.factors.is_empty() {
        let factors = price.factors.iter().map(|factor| {
            let source = match (factor.source, &factor.rule) {
                (FactorSource::Rule, Some(rule)) => format!("rule: {rule}"),
                (FactorSource::Rule, None) => "rule".to_owned(),
                (FactorSource::Stated, _) => "stated".to_owned(),
                (FactorSource::Automatic, _) => "automatic".to_owned(),
            };
            vec![factor.factor.to_string(), factor.value.to_string(), source]
        });
        out.table(&["Factor", "Value", "Source"], factors);
    }
    write_bill(out, price.total_premium, &breakdown.bill);
    let payable = breakdown.bill.payable;
    let payments = price.schedule.len();
    if payments > 1 {
        let shown = price.schedule.iter().take(PAYMENTS_SHOWN);
        out.table(
            &["Due", "Payment"],
            shown.map(|payment| vec![payment.due.to_string(), payment.amount.grouped()]),
        );
        out.line(format_args!(
            "{payments} payments, {} {currency} in all",
            payable.unwrap_or(price.total_premium).grouped()
        ));
    }
    if let Some(minimum) = price.minimum_premium {
        out.line(format_args!(
            "Raised to the product's minimum of {} {currency}",
            minimum.grouped()
        ));
    }
    for reason in &indication.would_be_referred {
        out.line(format_args!("Would go to an underwriter: {reason}"));
    }
    let label = if price.premium == price.total_premium {
        "Premium"
    } else {
        "First payment"
    };
    out.line(format_args!(
        "{label}: {} {currency}",
        price.premium.grouped()
    ));
    if let Some(payable) = payable {
        out.line(format_args!("Payable: {} {currency}", payable.grouped()));
    }
}
