//! One treaty.

use axum::response::Response;
use cedent_contract::Amounts;
use cedent_splitter::{TreatyQuery, TreatyReport};

use super::programme::{kind_name, placed};
use crate::console::actions::buttons;
use crate::console::view::{
    Card, Cell, Facts, Lines, Links, Page, Table, cells, key, link, money, period, sentence, words,
};
use crate::console::visit::Visit;
use crate::problem::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let query = visit.id_as("treaty").map(|treaty| TreatyQuery {
        treaty,
        as_at: None,
    });
    let report = visit.ask_if_valid(query).await?;
    let treaty = &report.treaty;
    let currency = report.treaty.currency;
    let mut page = Page::new(
        format_args!("Treaty {}", treaty.treaty),
        sentence(&report.summary),
    )
    .tools(Links::buttons().to(
        "Its statements",
        link("/statements", &[("treaty", treaty.treaty.as_str())]),
    ));
    if let Some(aggregate) = &report.aggregate {
        let paid = format!(
            "{currency}, of which {} is paid",
            money(currency, aggregate.used.paid)
        );
        page = page.figure("Used", money(currency, aggregate.used.incurred), paid);
        if let Some((limit, left)) = aggregate.limit.zip(aggregate.left) {
            page = page.figure(
                "Left",
                money(currency, left.incurred),
                format_args!("{currency}, of {}", money(currency, limit)),
            );
        }
        if let Some(left) = aggregate.reinstatements_left {
            page = page.figure("Reinstatements left", left.to_string(), "After paid losses");
        }
    }
    let facts = Facts::default()
        .fact("Kind", kind_name(treaty))
        .fact("Form", words(&key(treaty.form)))
        .fact("Period", period(treaty.from, treaty.to))
        .fact("Basis", words(&key(treaty.basis)))
        .fact("Priority", treaty.priority.to_string())
        .fact(
            "Version",
            Cell::text(treaty.version).note(format_args!("Command {}", treaty.command)),
        )
        .fact("Commuted", treaty.commuted);
    let panel = treaty.panel.iter().map(|member| {
        cells![
            member.reinsurer.as_str(),
            Cell::figure(member.share.percent())
        ]
    });
    let page = page
        .card(buttons::on_treaty(&visit, treaty))
        .card(Card::new("What each reinsurer holds").with(holdings(&report)))
        .card(
            (!report.working.is_empty())
                .then(|| Card::new("Working").with(Lines::plain(&report.working))),
        )
        .aside(Card::new("Terms").with(facts))
        .aside(Card::new("Panel").with(
            Table::new(&["Reinsurer", "Share"], panel).total(cells!["Placed", placed(treaty)]),
        ));
    Ok(page.show(&visit))
}

fn holdings(report: &TreatyReport) -> Table {
    let rows = report.held.iter().map(|held| {
        let Amounts {
            premium,
            commission,
            reinstatement_premium,
            paid,
            outstanding,
            ..
        } = held.amounts;
        let amounts = [
            premium,
            commission,
            reinstatement_premium,
            paid,
            outstanding,
        ]
        .map(|amount| Cell::money(held.currency, amount));
        [
            vec![Cell::text(&held.reinsurer).note(held.currency)],
            amounts.into(),
        ]
        .concat()
    });
    Table::new(
        &[
            "Reinsurer",
            "Premium",
            "Commission",
            "Reinstatement",
            "Paid",
            "Outstanding",
        ],
        rows,
    )
    .or_empty(
        "Nothing is ceded yet",
        "No policy or claim has come under this treaty.",
    )
}
