//! From gross to net: a table whose last column steps down.

use cedent_contract::{Amounts, Booking, Explain, Explanation, Part, Preview, Query, TreatyPart};
use cedent_money::{Amount, Currency};
use cedent_splitter::{OccurrenceLosses, OccurrenceTreaty};

use crate::console::view::{Card, Cell, Lines, Table, extent, sentence};
use crate::console::visit::Visit;

/// The columns of a waterfall. The last is drawn.
type Figures = [(&'static str, fn(&Amounts) -> Amount)];

const OF_POLICY: &Figures = &[
    ("Sum insured", |it| it.sum_insured),
    ("Premium", |it| it.premium),
];
const OF_CLAIM: &Figures = &[
    ("Paid", |it| it.paid),
    ("Outstanding", |it| it.outstanding),
    ("Incurred", |it| it.paid + it.outstanding),
];

/// What a policy's or claim's page shows of its reinsurance. A channel gets none of it.
#[derive(Default)]
pub struct Explained {
    pub waterfall: Option<Card>,
    pub working: Option<Card>,
    pub bookings: Vec<Booking>,
}

pub async fn explain(visit: &Visit, query: Explain) -> Explained {
    if !visit.may_ask(Explain::NAME) {
        return Explained::default();
    }
    let card = Card::new("Gross to net");
    let Explanation {
        currency,
        gross,
        coinsurers,
        steps,
        claim,
        notes,
        history,
        ..
    } = match visit.ask(&query).await {
        Ok(explanation) => explanation,
        Err(problem) => {
            let waterfall =
                Some(card.with(Lines::warning("This cannot be shown now", problem.errors)));
            return Explained {
                waterfall,
                ..Explained::default()
            };
        }
    };
    let figures = if claim.is_some() { OF_CLAIM } else { OF_POLICY };
    let waterfall = draw(
        card,
        currency,
        figures,
        gross,
        &coinsurers,
        steps.iter().map(|step| &step.part),
    );
    let workings = steps.iter().map(|step| {
        Lines::plain([&sentence(&step.terms)].into_iter().chain(&step.working)).headed(
            format_args!("{}, version {}", step.part.treaty, step.version),
        )
    });
    let working = Card::new("Each treaty's arithmetic")
        .folding(false)
        .with_each(workings);
    Explained {
        waterfall: Some(
            waterfall
                .note(format_args!("In {currency}"))
                .with(Lines::plain(notes)),
        ),
        working: (!steps.is_empty()).then_some(working),
        bookings: history,
    }
}

pub fn of_preview(card: Card, preview: &Preview) -> Card {
    draw(
        card,
        preview.currency,
        OF_POLICY,
        preview.gross,
        &preview.coinsurers,
        preview.treaties.iter(),
    )
}

/// An occurrence's losses in one currency. `treaties` are in the order that they apply.
pub fn of_occurrence(card: Card, losses: &OccurrenceLosses, treaties: &[OccurrenceTreaty]) -> Card {
    let mut coinsurers = Vec::new();
    if !losses.coinsured.is_zero() {
        coinsurers.push(Part {
            party: "Other insurers".parse().expect("it is a short text"),
            amounts: losses.coinsured,
        });
    }
    let part = |treaty: &OccurrenceTreaty| TreatyPart {
        treaty: treaty.treaty.clone(),
        // A treaty may have taken nothing in this currency.
        amounts: losses
            .ceded
            .get(&treaty.treaty)
            .copied()
            .unwrap_or_default(),
        reinsurers: Vec::new(),
    };
    let parts: Vec<TreatyPart> = treaties.iter().map(part).collect();
    draw(
        card,
        losses.currency,
        OF_CLAIM,
        losses.gross,
        &coinsurers,
        parts.iter(),
    )
}

fn draw<'a>(
    card: Card,
    currency: Currency,
    figures: &Figures,
    gross: Amounts,
    coinsurers: &[Part],
    treaties: impl Iterator<Item = &'a TreatyPart>,
) -> Card {
    let (idle, taking): (Vec<_>, Vec<_>) = treaties.partition(|part| {
        figures
            .iter()
            .all(|(_, figure)| figure(&part.amounts).is_zero())
    });
    let drawn = |amounts: &Amounts| {
        figures
            .last()
            .map_or(Amount::ZERO, |(_, figure)| figure(amounts))
            .value()
    };
    // A row shows the amounts `shown`, and its bar runs between two running totals.
    let row = |name: Cell, shown: Amounts, from: Amounts, to: Amounts, tone| {
        let [from, to] = [from, to].map(|end| extent(drawn(&end), drawn(&gross)));
        let amounts = figures
            .iter()
            .map(|(_, figure)| Cell::money(currency, figure(&shown)));
        [name]
            .into_iter()
            .chain(amounts)
            .chain([Cell::bar(from, to, tone)])
            .collect()
    };
    let headings: Vec<_> = ["Holder"]
        .into_iter()
        .chain(figures.iter().map(|(name, _)| *name))
        .chain([""])
        .collect();
    let nothing = Amounts::default();
    let mut left = gross;
    let mut table =
        Table::new(&headings, []).total(row("Gross".into(), gross, nothing, gross, "gross"));
    for part in coinsurers {
        let name = Cell::text(&part.party).note("Co-insurer");
        table = table.row(row(
            name,
            -part.amounts,
            left - part.amounts,
            left,
            "shared",
        ));
        left = left - part.amounts;
    }
    for part in taking {
        let panel: Vec<_> = part
            .reinsurers
            .iter()
            .map(|reinsurer| reinsurer.party.as_str())
            .collect();
        let name = Cell::link("treaty", &part.treaty).note(panel.join(", "));
        table = table.row(row(name, -part.amounts, left - part.amounts, left, "ceded"));
        left = left - part.amounts;
    }
    let idle = Vec::from_iter(idle.iter().map(|part| part.treaty.as_str())).join(", ");
    card.with(table.total(row("Net".into(), left, nothing, left, "net")))
        .with(Lines::plain((!idle.is_empty()).then(|| {
            format!("Also in scope, taking none of this: {idle}.")
        })))
}
