//! The treaties that are in force on a date, as towers.

use std::collections::BTreeSet;

use axum::response::Response;
use cedent_contract::Amounts;
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_splitter::{Form, Kind, TreatiesQuery, TreatyReport, TreatyTerms};
use chrono::{NaiveDate, Utc};

use crate::console::actions::buttons;
use crate::console::fields::read_field;
use crate::console::finding::position;
use crate::console::list::{List, Rows};
use crate::console::view::{
    Card, Cell, Filters, Layer, Lines, Links, Page, Tower, Usage, brief, date, extent, link,
    link_to, percent,
};
use crate::console::visit::Visit;
use crate::problem::Result;

/// Their terms and working are long, and an answer must fit one message.
const TREATIES_IN_AN_ANSWER: usize = 200;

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
    let mut rows = read_treaties(&visit).await?;
    let shows_all = visit.parameters.get("show") == "all";
    let filters = Filters::new(&visit).keeping(&visit, "show");
    let Some(day) = chosen_day(&visit, &rows.items)? else {
        let advice = "Everything is kept net. A treaty is drawn here once it is published.";
        let page = Page::new("Programme", "The treaties that protect the book");
        return Ok(page
            .card(buttons::on_programme(&visit))
            .card(Card::new("").with(Lines::empty("No treaties", advice)))
            .show(&visit));
    };
    let warnings = position::warnings(&visit).await?;
    if shows_all {
        let page = Page::new("All treaties", "Past, present and to come")
            .tools(tabs(&visit))
            .card(warnings);
        let filters = filters.text(&visit, "q", "Treaty, kind or currency");
        return TREATIES.show_whole(&visit, page, filters, rows).await;
    }
    let mut page = Page::new(
        "Programme",
        format_args!("The treaties in force on {}", date(day)),
    )
    .tools(tabs(&visit))
    .card(buttons::on_programme(&visit))
    .card(warnings)
    .card(
        Card::new("")
            .across()
            .with(filters.date_or(&visit, "on", "In force on", day))
            .with(other_days(&rows.items, day)),
    );
    rows.items.retain(|report| is_in_force(report, day));
    rows.items
        .sort_by_key(|report| (report.treaty.kind == Kind::StopLoss, report.treaty.priority));
    let currencies: BTreeSet<Currency> = rows
        .items
        .iter()
        .map(|report| report.treaty.currency)
        .collect();
    for currency in currencies {
        page = page.card(towers(&rows.items, currency));
    }
    TREATIES
        .show_whole(&visit, page, Filters::new(&visit), rows)
        .await
}

/// The book's treaties, by name.
pub async fn read_treaties(visit: &Visit) -> Result<Rows<TreatyReport>> {
    Rows::read(visit, |after| TreatiesQuery {
        after,
        limit: Some(TREATIES_IN_AN_ANSWER),
        as_at: None,
    })
    .await
}

pub fn tabs(visit: &Visit) -> Links {
    let on_gaps = visit.path == "/gaps";
    let shows_all = visit.parameters.get("show") == "all";
    Links::tabs()
        .tab("In force", "/programme".to_owned(), !on_gaps && !shows_all)
        .tab("All treaties", "/programme?show=all".to_owned(), shows_all)
        .tab("Gaps", "/gaps".to_owned(), on_gaps)
}

fn is_in_force(report: &TreatyReport, day: NaiveDate) -> bool {
    (report.treaty.from..=report.treaty.to).contains(&day)
}

/// The day asked for, or else the nearest to today on which a treaty is in force. It is none in a
/// book without treaties.
fn chosen_day(visit: &Visit, treaties: &[TreatyReport]) -> Result<Option<NaiveDate>> {
    let asked: Option<NaiveDate> = read_field("on", visit.parameters.exact("on"))?;
    let year = visit.parameters.get("year").parse().ok();
    let wanted = year
        .and_then(|year| NaiveDate::from_ymd_opt(year, 12, 31))
        .unwrap_or(Utc::now().date_naive());
    let nearest = treaties
        .iter()
        .map(|report| wanted.min(report.treaty.to).max(report.treaty.from))
        .min_by_key(|day| (*day - wanted).abs());
    Ok(nearest.map(|nearest| asked.unwrap_or(nearest)))
}

/// Leads to the last day of the treaty that ended last, and the first of the one that starts next.
fn other_days(treaties: &[TreatyReport], day: NaiveDate) -> Links {
    let obligatory = || {
        let terms = treaties.iter().map(|report| &report.treaty);
        terms.filter(|treaty| treaty.form == Form::Obligatory)
    };
    let earlier = obligatory().map(|it| it.to).filter(|to| *to < day).max();
    let later = obligatory().map(|it| it.from).filter(|it| *it > day).min();
    let mut links = Links::buttons();
    for (label, other) in [("Earlier", earlier), ("Later", later)] {
        if let Some(other) = other {
            let href = link("/programme", &[("on", &other.to_string())]);
            links = links.to(format_args!("{label}: {}", date(other)), href);
        }
    }
    links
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
    placed_share(terms).percent()
}

fn placed_share(terms: &TreatyTerms) -> Rate {
    terms.panel.iter().map(|member| member.share).sum()
}

pub const TREATIES: List<TreatyReport> = List {
    name: "Treaties",
    columns: &[
        ("Treaty", |it| {
            Cell::link("treaty", &it.treaty.treaty).note(kind_name(&it.treaty))
        }),
        ("From", |it| it.treaty.from.into()),
        ("To", |it| it.treaty.to.into()),
        ("Currency", |it| {
            let has_others = it
                .held
                .iter()
                .any(|held| held.currency != it.treaty.currency);
            Cell::text(it.treaty.currency).note(if has_others { "and others" } else { "" })
        }),
        ("Placed", |it| {
            Cell::figure(placed(&it.treaty)).with_number(placed_share(&it.treaty).value())
        }),
        ("Premium", |it| {
            Cell::money(it.treaty.currency, held(it).premium)
        }),
        ("Paid", |it| Cell::money(it.treaty.currency, held(it).paid)),
        ("Outstanding", |it| {
            Cell::money(it.treaty.currency, held(it).outstanding)
        }),
        ("Limit used", limit_used),
    ],
    exported: &[
        ("Kind", |it| kind_name(&it.treaty).into()),
        ("Reinstatement", |it| {
            Cell::money(it.treaty.currency, held(it).reinstatement_premium)
        }),
    ],
    when_empty: "No treaty is in force on this day.",
};

fn limit_used(report: &TreatyReport) -> Cell {
    let used = report
        .aggregate
        .as_ref()
        .and_then(|aggregate| percent(aggregate.used.incurred.value(), aggregate.limit?.value()));
    match used {
        Some(used) => {
            Cell::figure(format_args!("{used:.1}%")).with_number(used / Decimal::ONE_HUNDRED)
        }
        None => Cell::figure(""),
    }
}
