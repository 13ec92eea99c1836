//! The treaties of one year as towers.

use std::collections::BTreeSet;

use axum::response::Response;
use cedent_contract::{Amounts, limits};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_splitter::{Form, Kind, TreatiesQuery, TreatyReport, TreatyTerms};
use chrono::{Datelike, Utc};

use super::pager::pager;
use crate::console::fields::read_field;
use crate::console::view::{
    Card, Cell, Layer, Lines, Links, Page, Table, Tower, Usage, brief, cells, extent, link,
    link_to, percent,
};
use crate::console::visit::Visit;
use crate::problem::Result;

/// How a kind of treaty is called.
struct KindNames {
    kind: Kind,
    name: &'static str,
    tower_title: &'static str,
}

const KINDS: [KindNames; 5] = [
    KindNames {
        kind: Kind::QuotaShare,
        name: "Quota share",
        tower_title: "Share of each risk",
    },
    KindNames {
        kind: Kind::Surplus,
        name: "Surplus",
        tower_title: "Sum insured of each risk",
    },
    KindNames {
        kind: Kind::RiskXl,
        name: "Risk excess of loss",
        tower_title: "Loss on each risk",
    },
    KindNames {
        kind: Kind::EventXl,
        name: "Event excess of loss",
        tower_title: "Loss from each event",
    },
    KindNames {
        kind: Kind::StopLoss,
        name: "Stop loss",
        tower_title: "Losses of the period",
    },
];

pub async fn page(visit: Visit) -> Result<Response> {
    let query = read_field("after", visit.parameters.exact("after")).map(|after| TreatiesQuery {
        after,
        limit: Some(limits::PAGE),
        as_at: None,
    });
    let cedent_contract::Page {
        items: mut treaties,
        next,
    } = visit.ask_if_valid(query).await?;
    let years: BTreeSet<i32> = treaties
        .iter()
        .map(|report| report.treaty.from.year())
        .collect();
    let asked = visit
        .parameters
        .get("year")
        .parse()
        .unwrap_or(Utc::now().year());
    let Some(&year) = years.range(..=asked).next_back().or(years.first()) else {
        let advice =
            "Everything is kept net. Publish a treaty with `cedent apply`, and it is drawn here.";
        let page = Page::new("Programme", "The treaties that protect the book");
        return Ok(page
            .card(Card::new("").with(Lines::empty("No treaties", advice)))
            .show(&visit));
    };
    treaties.retain(|report| report.treaty.from.year() == year);
    treaties.sort_by_key(|report| (report.treaty.kind == Kind::StopLoss, report.treaty.priority));
    let tab = |tabs: Links, each: &i32| {
        tabs.tab(
            each,
            link("/programme", &[("year", &each.to_string())]),
            *each == year,
        )
    };
    let currencies: BTreeSet<Currency> = treaties
        .iter()
        .map(|report| report.treaty.currency)
        .collect();
    let page = Page::new(
        format_args!("Programme {year}"),
        format_args!("The treaties that start in {year}"),
    )
    .tools(years.iter().fold(Links::tabs(), tab));
    let page = currencies
        .into_iter()
        .map(|currency| towers(&treaties, currency))
        .fold(page, Page::card);
    let list = Card::new("Treaties")
        .note("In the order that they apply")
        .with(list(&treaties))
        .with(pager(&visit, next));
    Ok(page.card(list).show(&visit))
}

/// Risks that are placed one by one would crowd the picture, so they are only listed.
fn towers(treaties: &[TreatyReport], currency: Currency) -> Option<Card> {
    let drawn = |report: &&TreatyReport| {
        report.treaty.currency == currency && report.treaty.form == Form::Obligatory
    };
    let tower = |names: KindNames| {
        let kind = names.kind;
        let layers: Vec<_> = treaties
            .iter()
            .filter(drawn)
            .filter(|report| report.treaty.kind == kind)
            .map(layer)
            .collect();
        let label = if kind == Kind::QuotaShare {
            |edge| Rate::new(edge).percent()
        } else {
            |edge| brief(Amount::new(edge))
        };
        (!layers.is_empty()).then(|| Tower::new(names.tower_title, layers, label))
    };
    let towers: Vec<_> = KINDS.into_iter().filter_map(tower).collect();
    let note =
        "Not to scale. A bar is the limit for the period: dark for paid, pale for outstanding.";
    (!towers.is_empty()).then(|| {
        Card::new(format_args!("Layers in {currency}"))
            .note(note)
            .across()
            .with_each(towers)
    })
}

fn layer(report: &TreatyReport) -> Layer {
    let treaty = &report.treaty;
    let held = held(report);
    let (from, limit) = span(report);
    let short = |value| brief(Amount::new(value));
    let terms = match (treaty.kind, treaty.lines) {
        (Kind::QuotaShare, _) => format!(
            "{} of each risk",
            Rate::new(limit.unwrap_or_default()).percent()
        ),
        (Kind::Surplus, Some(lines)) => format!("{lines} lines of {}", brief(retention(treaty))),
        (Kind::Surplus, None) => "Shares by rule".to_owned(),
        _ => format!(
            "{} xs {}",
            limit.map_or("Unlimited".to_owned(), short),
            short(from)
        ),
    };
    let bounded = report
        .aggregate
        .as_ref()
        .and_then(|aggregate| Some((aggregate.used, aggregate.limit?)));
    let used = match bounded {
        _ if treaty.commuted.is_some() => "Commuted".to_owned(),
        Some((used, limit)) => format!("{} of {} used", brief(used.incurred), brief(limit)),
        None => format!("{} of claims ceded", brief(held.paid + held.outstanding)),
    };
    let usage = bounded.map(|(used, limit)| Usage {
        paid: extent(used.paid.value(), limit.value()),
        incurred: extent(used.incurred.value(), limit.value()),
    });
    let name = treaty.treaty.to_string();
    let href = link_to("treaty", &treaty.treaty);
    Layer {
        name,
        href,
        from,
        to: limit.map(|limit| from.saturating_add(limit)),
        terms,
        usage,
        used,
    }
}

/// Where a treaty attaches in its tower, and its limit above that.
fn span(report: &TreatyReport) -> (Decimal, Option<Decimal>) {
    let terms = &report.treaty.terms;
    let (attachment, limit) = match terms.kind {
        Kind::QuotaShare => {
            let share = terms.share.unwrap_or(Rate::ONE).value();
            return (Decimal::ONE - share, Some(share));
        }
        Kind::Surplus => {
            // Each surplus line is one retention, and the first is ours.
            let amount_of = |lines: Rate| retention(terms).value().saturating_mul(lines.value());
            return (
                amount_of(Rate::ONE + terms.above_lines.unwrap_or_default()),
                terms.lines.map(amount_of),
            );
        }
        Kind::RiskXl => (terms.risk_attachment, terms.risk_limit),
        Kind::EventXl => (terms.event_attachment, terms.event_limit),
        Kind::StopLoss => report.aggregate.as_ref().map_or((None, None), |aggregate| {
            (Some(aggregate.deductible), aggregate.limit)
        }),
    };
    (
        attachment.unwrap_or_default().value(),
        limit.map(Amount::value),
    )
}

/// With a table of retentions, the largest.
fn retention(terms: &TreatyTerms) -> Amount {
    terms
        .retentions
        .iter()
        .map(|class| class.retention)
        .chain(terms.retention)
        .max()
        .unwrap_or_default()
}

/// What the panel holds of business in the treaty's own currency.
fn held(report: &TreatyReport) -> Amounts {
    report
        .held
        .iter()
        .filter(|held| held.currency == report.treaty.currency)
        .map(|held| held.amounts)
        .sum()
}

pub fn kind_name(terms: &TreatyTerms) -> &'static str {
    KINDS
        .iter()
        .find(|names| names.kind == terms.kind)
        .map_or("", |names| names.name)
}

pub fn placed(terms: &TreatyTerms) -> String {
    terms
        .panel
        .iter()
        .map(|member| member.share)
        .sum::<Rate>()
        .percent()
}

fn list(treaties: &[TreatyReport]) -> Table {
    let row = |report: &TreatyReport| {
        let treaty = &report.treaty;
        let held = held(report);
        let [premium, paid, outstanding] = [
            held.premium + held.reinstatement_premium,
            held.paid,
            held.outstanding,
        ]
        .map(|amount| Cell::money(treaty.currency, amount));
        let foreign = report
            .held
            .iter()
            .any(|held| held.currency != treaty.currency);
        let currency = Cell::text(treaty.currency).note(if foreign { "and others" } else { "" });
        let used = report.aggregate.as_ref().and_then(|aggregate| {
            percent(aggregate.used.incurred.value(), aggregate.limit?.value())
        });
        let used = Cell::figure(used.map_or("–".to_owned(), |used| format!("{used:.1}%")));
        let id = Cell::link("treaty", &treaty.treaty);
        let placed = Cell::figure(placed(treaty));
        cells![
            id,
            kind_name(treaty),
            currency,
            placed,
            premium,
            paid,
            outstanding,
            used
        ]
    };
    let headings = [
        "Treaty",
        "Kind",
        "Currency",
        "Placed",
        "Premium ceded",
        "Claims paid",
        "Outstanding",
        "Limit used",
    ];
    Table::new(&headings, treaties.iter().map(row))
}
