//! One occurrence, from gross to net.

use axum::response::Response;
use cedent_contract::Amounts;
use cedent_policies::{ClaimOrder, FindClaims};
use cedent_splitter::{OccurrenceQuery, OccurrenceReport, OccurrenceTreaty};

use super::claim_list::CLAIMS;
use crate::console::pages::waterfall;
use crate::console::view::{
    Card, Cell, Lines, Links, Page, Table, count, date, link, money, period, sentence,
};
use crate::console::visit::Visit;
use crate::problem::Result;

const CLAIMS_SHOWN: usize = 10;

pub async fn page(visit: Visit) -> Result<Response> {
    let of_report = OccurrenceQuery {
        occurrence: visit.id().to_owned(),
    };
    let of_claims = FindClaims {
        occurrence: Some(visit.id().to_owned()),
        sort: ClaimOrder::Outstanding,
        descending: true,
        limit: Some(CLAIMS_SHOWN),
        ..FindClaims::default()
    };
    let (report, claims) = tokio::try_join!(visit.ask(&of_report), visit.ask(&of_claims))?;
    let all_claims = link("/claims", &[("occurrence", &report.occurrence)]);
    let mut about = vec![if report.first_loss == report.last_loss {
        date(report.first_loss)
    } else {
        period(report.first_loss, report.last_loss)
    }];
    about.extend(report.perils.iter().cloned());
    let mut page = Page::new(
        format_args!("Occurrence {}", report.occurrence),
        about.join(" · "),
    )
    .figure(
        "Claims",
        count(claims.page.count),
        format_args!("Different risks: {}", count(report.risks)),
    )
    .leading_to(all_claims.clone());
    for losses in &report.losses {
        let currency = losses.currency;
        let incurred = |amounts: Amounts| money(currency, amounts.paid + amounts.outstanding);
        let card = Card::new("Gross to net").note(format_args!("In {currency}"));
        page = page
            .figure("Gross incurred", incurred(losses.gross), currency)
            .figure(
                "Net incurred",
                incurred(losses.net),
                format_args!("{currency}, before stop losses"),
            )
            .card(waterfall::of_occurrence(card, losses, &report.treaties));
    }
    if !report.notes.is_empty() {
        page = page.card(Card::new("").with(Lines::warning("", &report.notes)));
    }
    let largest = Card::new("Claims")
        .note("Those with the largest reserves")
        .with(CLAIMS.table(&claims.page.items))
        .with(Links::buttons().to("See all its claims", all_claims));
    let page = page.card(layers(&report)).card(working(&report));
    Ok(page.card(largest).show(&visit))
}

fn layers(report: &OccurrenceReport) -> Option<Card> {
    let row = |treaty: &OccurrenceTreaty| {
        let left = treaty.aggregate_left?;
        let amounts = [
            treaty.reinstatement_premium,
            treaty.reinstatement_premium_to_come,
            left.paid,
            left.incurred,
        ];
        let mut cells = vec![Cell::link("treaty", &treaty.treaty).note(treaty.currency)];
        cells.extend(amounts.map(|amount| Cell::money(treaty.currency, amount)));
        Some(cells)
    };
    let rows: Vec<Vec<Cell>> = report.treaties.iter().filter_map(row).collect();
    if rows.is_empty() {
        return None;
    }
    let headings = [
        "Treaty",
        "Premium on paid",
        "To come on reserves",
        "Left after paid",
        "Left after reserves",
    ];
    let card = Card::new("Reinstatement")
        .note("What it costs, and what all losses leave of each aggregate");
    Some(card.with(Table::new(&headings, rows)))
}

fn working(report: &OccurrenceReport) -> Option<Card> {
    if report.treaties.is_empty() {
        return None;
    }
    let steps = report.treaties.iter().map(|treaty| {
        let terms = sentence(&treaty.terms);
        Lines::plain([&terms].into_iter().chain(&treaty.working)).headed(&treaty.treaty)
    });
    Some(
        Card::new("Each treaty's arithmetic")
            .folding(false)
            .with_each(steps),
    )
}
