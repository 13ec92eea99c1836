//! A quote for people.

use cedent_contract::{Amounts, Preview};
use cedent_money::Amount;
use cedent_pricing::offer::QuoteWithBreakdown;
use cedent_pricing::rating::PricedCover;

use super::breakdown::{write_bill, write_cover_steps};
use super::parts::{coinsurers, write_factors, write_history, write_particulars, write_payments};
use crate::printout::Printout;
use crate::table::{or_blank, row, words};

/// The quote, with the working of its price and its history.
pub fn write(out: &mut Printout, quote: &QuoteWithBreakdown) {
    let summary = &quote.summary;
    let proposal = &quote.proposal;
    let money = |amount: Option<Amount>| {
        or_blank(amount.map(|amount| format!("{} {}", amount.grouped(), summary.currency)))
    };
    write_particulars(
        out,
        &[
            ("Quote", summary.quote.to_string()),
            ("Status", words(summary.status)),
            ("Reasons", summary.reasons.join("; ")),
            ("Policy", or_blank(summary.policy.as_ref())),
            (
                "Product",
                format!("{}, version {}", summary.product, proposal.version),
            ),
            ("Period", format!("{} to {}", summary.from, summary.to)),
            ("Sum insured", money(summary.sum_insured)),
            ("Premium", money(summary.premium)),
            ("Valid until", or_blank(summary.valid_until)),
            (
                "Requested",
                format!("by {} on {}", summary.requested_by, summary.requested_on),
            ),
            ("Decided by", or_blank(summary.decided_by.as_ref())),
            ("Customer", or_blank(proposal.customer.as_ref())),
            ("Co-insurers", coinsurers(proposal.coinsurance.as_ref())),
        ],
    );
    if let Some(price) = &quote.price {
        if quote.breakdown.working.is_empty() {
            out.section(
                "Covers",
                &["Cover", "Sum insured", "Base rate", "Premium"],
                price.covers.iter().map(cover_cells),
            );
            write_factors(out, &price.factors, |factor| quote.stated_by.get(factor));
        } else {
            out.heading("Covers");
            write_cover_steps(out, price, &quote.breakdown);
        }
        write_bill(out, price.total_premium, &quote.breakdown.bill);
        write_payments(out, &price.schedule);
    }
    write_history(out, &quote.history);
}

pub(crate) fn cover_cells(cover: &PricedCover) -> Vec<String> {
    vec![
        cover.cover.to_string(),
        cover.sum_insured.grouped(),
        cover.base_rate.percent(),
        cover.premium.grouped(),
    ]
}

/// How the risk would be shared and ceded if the quote were bound.
pub fn write_shares(out: &mut Printout, preview: &Preview) {
    let mut rows = Vec::new();
    let mut add = |holder: &str, name: &str, amounts: Amounts| {
        let figures = [amounts.sum_insured, amounts.premium, amounts.commission];
        rows.push(row(
            [holder, name],
            figures.map(|amount| preview.currency.exact(amount)),
        ));
    };
    add("gross", "", preview.gross);
    for coinsurer in &preview.coinsurers {
        add("co-insurer", coinsurer.party.as_str(), coinsurer.amounts);
    }
    for treaty in &preview.treaties {
        add("treaty", treaty.treaty.as_str(), treaty.amounts);
        for reinsurer in &treaty.reinsurers {
            add("  of which", reinsurer.party.as_str(), reinsurer.amounts);
        }
    }
    add("net", "", preview.net);
    out.line(format_args!(
        "The first policy year, in {}",
        preview.currency
    ));
    out.table(
        &["Holder", "Name", "Sum insured", "Premium", "Commission"],
        rows,
    );
    let gaps = preview.gaps.iter().map(|gap| vec![gap.clone()]);
    out.section("Gaps", &["Where the treaties fall short"], gaps);
}
