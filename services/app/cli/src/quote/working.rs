//! One price, with how it was reached.

use anyhow::Result;
use cedent_pricing::rating::FactorSource;
use cedent_underwriting::Indication;

use crate::output;

const PAYMENTS_SHOWN: usize = 12;

pub fn print(
    Indication {
        price,
        would_be_referred,
        ..
    }: &Indication,
) -> Result<()> {
    let product = &price.product;
    let version = price.version;
    let currency = price.currency;
    if let Some((first, last)) = price.years.first().zip(price.years.last()) {
        output::line(format_args!(
            "{product}, version {version}, from {} to {}",
            first.from, last.to
        ))?;
    }
    let covers = price.covers.iter().map(|cover| {
        vec![
            cover.cover.to_string(),
            cover.sum_insured.grouped(),
            cover.base_rate.percent(),
            cover.premium.grouped(),
        ]
    });
    output::table(
        &["Cover", "Sum insured", "Base rate", "Premium for the term"],
        covers,
    )?;
    if !price.factors.is_empty() {
        let factors = price.factors.iter().map(|factor| {
            let source = match (factor.source, &factor.rule) {
                (FactorSource::Rule, Some(rule)) => format!("rule: {rule}"),
                (FactorSource::Rule, None) => "rule".to_owned(),
                (FactorSource::Stated, _) => "stated".to_owned(),
                (FactorSource::Automatic, _) => "automatic".to_owned(),
            };
            vec![factor.factor.to_string(), factor.value.to_string(), source]
        });
        output::table(&["Factor", "Value", "Source"], factors)?;
    }
    let payments = price.schedule.len();
    if payments > 1 {
        let shown = price.schedule.iter().take(PAYMENTS_SHOWN);
        output::table(
            &["Due", "Payment"],
            shown.map(|payment| vec![payment.due.to_string(), payment.amount.grouped()]),
        )?;
        output::line(format_args!(
            "{payments} payments, {} {currency} in all",
            price.total_premium.grouped()
        ))?;
    }
    if let Some(minimum) = price.minimum_premium {
        output::line(format_args!(
            "Raised to the product's minimum of {} {currency}",
            minimum.grouped()
        ))?;
    }
    for reason in would_be_referred {
        output::line(format_args!("Would go to an underwriter: {reason}"))?;
    }
    let label = if price.premium == price.total_premium {
        "Premium"
    } else {
        "First payment"
    };
    output::line(format_args!(
        "{label}: {} {currency}",
        price.premium.grouped()
    ))
}
