//! A policy for people.

use cedent_money::Amount;
use cedent_policies::PolicyDetail;

use super::breakdown::{write_bill, write_cover_factors};
use super::parts::{coinsurers, write_factors, write_history, write_particulars, write_payments};
use crate::printout::Printout;
use crate::table::{or_blank, row, words};

/// The benefits still to come that are listed.
const NEXT_BENEFITS: usize = 12;

/// The policy, with its cover, payments and history.
pub fn write(out: &mut Printout, policy: &PolicyDetail) {
    write_summary(out, policy);
    let covers = policy
        .covers
        .iter()
        .map(|cover| row([&cover.cover], [cover.sum_insured, cover.premium]));
    out.section(
        "Covers",
        &["Cover", "Sum insured", "Premium of the policy year"],
        covers,
    );
    write_cover_factors(out, &policy.breakdown);
    write_factors(out, &policy.factors, |_| None);
    let segments = policy.segments.iter().map(|segment| {
        let figures = [segment.sum_insured, segment.premium, segment.commission];
        let figures = figures.map(|amount| policy.summary.currency.exact(amount));
        row([segment.from, segment.to], figures)
    });
    out.section(
        "Cover booked",
        &["From", "To", "Sum at risk", "Premium", "Commission"],
        segments,
    );
    write_bill(out, policy.summary.premium, &policy.breakdown.bill);
    write_payments(out, &policy.schedule);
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
    out.section("Next benefits", &["Due", "Kind", "Amount"], benefits);
    write_history(out, &policy.history);
}

fn write_summary(out: &mut Printout, policy: &PolicyDetail) {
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
    let cancellation = policy.cancellation.map(|cancellation| {
        format!(
            "{}, made on {}",
            words(cancellation.reason),
            cancellation.on
        )
    });
    let ends_on_another_day = policy.last_day != summary.to && policy.last_day >= summary.from;
    let cover_ends = if ends_on_another_day {
        policy.last_day.to_string()
    } else {
        String::new()
    };
    let arrears = if summary.arrears.is_positive() {
        money(summary.arrears)
    } else {
        String::new()
    };
    write_particulars(
        out,
        &[
            ("Policy", summary.policy.to_string()),
            ("Status", words(summary.status)),
            ("As at", policy.as_of.to_string()),
            ("Line", summary.line.clone()),
            (
                "Product",
                summary
                    .product
                    .as_ref()
                    .map_or(version.clone(), |product| format!("{product}, {version}")),
            ),
            ("Period", format!("{} to {}", summary.from, summary.to)),
            ("Cancellation", or_blank(cancellation)),
            ("Cover ends", cover_ends),
            ("Sum insured", money(summary.sum_insured)),
            ("Premium", money(summary.premium)),
            ("Earned", money(policy.earned)),
            ("Due", money(policy.account.due)),
            ("Received", money(policy.account.received)),
            ("Arrears", arrears),
            (
                "Surrender value",
                or_blank(policy.surrender_value.map(money)),
            ),
            ("Co-insurers", coinsurers(policy.coinsurance.as_ref())),
            ("Inward from", or_blank(policy.inward_from.as_ref())),
            ("Channel", or_blank(summary.channel.as_ref())),
            ("Customer", or_blank(policy.customer.as_ref())),
            ("Risk", or_blank(policy.risk.as_ref())),
            ("Attributes", attributes.join(", ")),
            ("Quote", or_blank(policy.quote.as_ref())),
            ("Renews", or_blank(policy.renews.as_ref())),
            ("Renewed as", or_blank(policy.renewed_as.as_ref())),
        ],
    );
}
