//! A policy for people.

use anyhow::Result;
use cedent_money::Amount;
use cedent_policies::PolicyDetail;

use super::quote::{factors, payments};
use super::{coinsurers, history, particulars, section, text, words};

/// The benefits still to come that are listed.
const NEXT_BENEFITS: usize = 12;

pub fn print(policy: PolicyDetail) -> Result<()> {
    heading(&policy)?;
    let covers = policy.covers.iter().map(|it| {
        vec![
            it.cover.to_string(),
            it.sum_insured.grouped(),
            it.premium.grouped(),
        ]
    });
    section(
        "Covers",
        &["Cover", "Sum insured", "Premium of the policy year"],
        covers,
    )?;
    factors(&policy.factors, |_| None)?;
    let segments = policy.segments.iter().map(|segment| {
        let figures = [segment.sum_insured, segment.premium, segment.commission];
        let figures = figures.map(|amount| policy.summary.currency.exact(amount).grouped());
        [segment.from.to_string(), segment.to.to_string()]
            .into_iter()
            .chain(figures)
            .collect()
    });
    section(
        "Cover booked",
        &["From", "To", "Sum at risk", "Premium", "Commission"],
        segments,
    )?;
    payments(&policy.schedule)?;
    let to_come = policy
        .benefits
        .iter()
        .filter(|benefit| benefit.due > policy.as_of)
        .take(NEXT_BENEFITS);
    let benefits = to_come.map(|benefit| {
        vec![
            benefit.due.to_string(),
            words(benefit.kind),
            benefit.amount.grouped(),
        ]
    });
    section("Next benefits", &["Due", "Kind", "Amount"], benefits)?;
    history(&policy.history)
}

fn heading(policy: &PolicyDetail) -> Result<()> {
    let summary = &policy.summary;
    let money = |amount: Amount| format!("{} {}", amount.grouped(), summary.currency);
    let version = policy.version.map_or("imported".to_owned(), |version| {
        format!("version {version}")
    });
    let attributes: Vec<String> = policy
        .attributes
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    particulars(&[
        ("Policy", summary.policy.to_string()),
        (
            "Status",
            format!("{} on {}", words(summary.status), policy.as_of),
        ),
        ("Line", summary.line.clone()),
        (
            "Product",
            summary
                .product
                .as_ref()
                .map_or(version.clone(), |product| format!("{product}, {version}")),
        ),
        ("Period", format!("{} to {}", summary.from, summary.to)),
        (
            "Cancellation",
            text(
                policy
                    .cancellation
                    .map(|it| format!("{}, made on {}", words(it.reason), it.on)),
            ),
        ),
        (
            "Cover ends",
            text(Some(policy.last_day).filter(|day| *day != summary.to && *day >= summary.from)),
        ),
        ("Sum insured", money(summary.sum_insured)),
        ("Premium", money(summary.premium)),
        ("Earned", money(policy.earned)),
        ("Due", money(policy.account.due)),
        ("Received", money(policy.account.received)),
        (
            "Arrears",
            text(
                summary
                    .arrears
                    .is_positive()
                    .then(|| money(summary.arrears)),
            ),
        ),
        ("Surrender value", text(policy.surrender_value.map(money))),
        ("Co-insurers", coinsurers(policy.coinsurance.as_ref())),
        ("Inward from", text(policy.inward_from.as_ref())),
        ("Channel", text(summary.channel.as_ref())),
        ("Customer", text(policy.customer.as_ref())),
        ("Risk", text(policy.risk.as_ref())),
        ("Attributes", attributes.join(", ")),
        ("Quote", text(policy.quote.as_ref())),
        ("Renews", text(policy.renews.as_ref())),
        ("Renewed as", text(policy.renewed_as.as_ref())),
    ])
}
