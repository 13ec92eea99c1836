//! How a price was worked out.

use cedent_pricing::Price;
use cedent_pricing::rating::{AppliedFactor, FactorSource, PricedCover, RatePer};
use cedent_quoter::ProductDetail;

use crate::console::view::{Card, Cell, Facts, Table, cells, extent, money, words};

/// Adds the base rates, each factor within its filed range, and what they come to.
pub fn working(card: Card, price: &Price, product: &ProductDetail) -> Card {
    let amount = |amount| Cell::money(price.currency, amount);
    let cover = |cover: &PricedCover| {
        let name = product
            .covers
            .iter()
            .find(|filed| filed.cover == cover.cover)
            .map_or(&*cover.cover, |filed| &filed.name);
        let per = match cover.rate_per {
            RatePer::Year => "a year",
            RatePer::Payment | RatePer::Payout => "a payment",
        };
        let name = Cell::text(name).note(format_args!(
            "on {}",
            money(price.currency, cover.sum_insured)
        ));
        cells![
            name,
            Cell::figure(cover.base_rate.percent()).note(per),
            amount(cover.premium)
        ]
    };
    let covers = Table::new(
        &["Cover", "Base rate", "Premium"],
        price.covers.iter().map(cover),
    )
    .total(cells![
        "Whole term, after factors",
        "",
        amount(price.total_premium)
    ]);
    let factors = Table::new(
        &["Factor", "Filed range", "Value"],
        price.factors.iter().map(|applied| factor(applied, product)),
    )
    .total(cells![
        "All factors together",
        "",
        Cell::figure(price.total_factor.value().round_dp(6).normalize())
    ]);
    let payments = match price.schedule.as_slice() {
        all @ [first, _, ..] => Some(format!(
            "{}, the first of {}",
            all.len(),
            money(price.currency, first.amount)
        )),
        _ => None,
    };
    let facts = Facts::default()
        .fact("Raised to the minimum", price.minimum_premium.map(amount))
        .fact(
            "Age at the start",
            price.insured.map(|insured| insured.age.to_string()),
        )
        .fact("Payment plan", words(&price.payment_plan))
        .fact("Payments", payments)
        .fact("Load in the rates", price.load.map(|load| load.percent()));
    card.with(covers).with(factors).with(facts)
}

fn factor(factor: &AppliedFactor, product: &ProductDetail) -> Vec<Cell> {
    let filed = product.factors.get(&factor.factor);
    let source = match (factor.source, &factor.rule) {
        (FactorSource::Stated, _) => "Stated".to_owned(),
        (_, Some(rule)) => format!("By rule: {rule}"),
        (_, None) => "Automatic".to_owned(),
    };
    let range = filed.map(|filed| {
        let point = extent(
            (factor.value - filed.min).value(),
            (filed.max - filed.min).value(),
        );
        Cell::gauge(point, format!("{} to {}", filed.min, filed.max))
    });
    let name = filed.map_or_else(|| words(&factor.factor), |filed| filed.name.clone());
    cells![
        Cell::text(name).note(source),
        range,
        Cell::figure(factor.value.value().round_dp(6))
    ]
}
