//! Who holds what, with each figure leading to what is behind it.

use axum::response::Response;
use cedent_contract::{Amounts, Party};
use cedent_money::{Amount, Currency};
use cedent_settlement::{PositionQuery, PositionRow, ReinsurerPositionQuery, Scope};
use cedent_splitter::PositionWarningsQuery;

use crate::console::list::{parameter, same_page};
use crate::console::view::{Card, Cell, Lines, Links, Page, Table, link, link_to};
use crate::console::visit::Visit;
use crate::problem::Result;

/// Facultative placements can make thousands of treaties.
const HOLDERS_SHOWN: usize = 100;

/// What a figure adds up.
#[derive(Clone, Copy, PartialEq)]
pub enum Behind {
    Policies,
    Claims,
    /// It is worked out for a treaty as a whole.
    Treaty,
}

pub struct Figure {
    pub heading: &'static str,
    pub behind: Behind,
    pub amount: fn(&Amounts) -> Amount,
}

pub const FIGURES: [Figure; 6] = [
    Figure {
        heading: "Sum insured",
        behind: Behind::Policies,
        amount: |it| it.sum_insured,
    },
    Figure {
        heading: "Premium",
        behind: Behind::Policies,
        amount: |it| it.premium,
    },
    Figure {
        heading: "Commission",
        behind: Behind::Policies,
        amount: |it| it.commission,
    },
    Figure {
        heading: "Reinstatement",
        behind: Behind::Treaty,
        amount: |it| it.reinstatement_premium,
    },
    Figure {
        heading: "Paid",
        behind: Behind::Claims,
        amount: |it| it.paid,
    },
    Figure {
        heading: "Outstanding",
        behind: Behind::Claims,
        amount: |it| it.outstanding,
    },
];

/// The business that a figure is of.
#[derive(Clone, Copy)]
pub struct Business {
    pub currency: Currency,
    /// All years if none.
    pub year: Option<i32>,
}

impl Business {
    pub fn of(visit: &Visit) -> Result<Self> {
        Ok(Self {
            currency: parameter(visit, "currency")?,
            year: visit.parameters.get("year").parse().ok(),
        })
    }

    pub fn holds(self, row: &PositionRow) -> bool {
        row.currency == self.currency && (self.year.is_none() || self.year == row.underwriting_year)
    }

    pub fn describe(self) -> String {
        match self.year {
            Some(year) => format!("Business in {}, underwriting year {year}", self.currency),
            None => format!("Business in {}, all underwriting years", self.currency),
        }
    }

    /// The page with what is behind one of a holder's figures. Net is gross less the holders, and a
    /// reinsurer's part is that of its treaties.
    pub fn link(self, scope: Scope, name: &str, behind: Behind) -> String {
        let year = self.year.map(|year| year.to_string()).unwrap_or_default();
        let of = if behind == Behind::Claims {
            "claims"
        } else {
            ""
        };
        let at = |path, holder, of| {
            let currency = ("currency", self.currency.code());
            link(
                path,
                &[currency, ("year", &year), (holder, name), ("of", of)],
            )
        };
        match scope {
            Scope::Net => at("/position", "", ""),
            Scope::Reinsurer => at("/position", "reinsurer", ""),
            Scope::Treaty if behind == Behind::Treaty => link_to("treaty", name),
            Scope::Treaty => at("/position/rows", "treaty", of),
            Scope::Coinsurer => at("/position/rows", "coinsurer", of),
            Scope::Gross => at("/position/rows", "", of),
        }
    }
}

pub async fn page(visit: Visit) -> Result<Response> {
    let business = Business::of(&visit)?;
    let reinsurer: Option<Party> = parameter(&visit, "reinsurer")?;
    let warnings = warnings(&visit).await?;
    let Some(reinsurer) = reinsurer else {
        let query = PositionQuery {
            by_year: business.year.is_some(),
            ..PositionQuery::default()
        };
        let mut rows = visit.ask(&query).await?;
        rows.retain(|row| business.holds(row));
        let page = Page::new("From gross to net", business.describe()).card(warnings);
        return Ok(page.card(card(&visit, business, &rows)).show(&visit));
    };
    let query = ReinsurerPositionQuery { reinsurer };
    let mut rows = visit.ask(&query).await?;
    rows.retain(|row| business.holds(row));
    let amounts = rows.iter().map(PositionRow::amounts).sum();
    let name = query.reinsurer.as_str();
    let mut table = table(&visit, business, &rows);
    if !rows.is_empty() {
        let mut total = vec![Cell::text(name)];
        total.extend(FIGURES.map(|it| Cell::money(business.currency, (it.amount)(&amounts))));
        table = table.total(total);
    }
    let card = Card::new("Its part of each treaty")
        .note("A figure opens the rows of the treaty's whole panel")
        .with(table);
    let statements = Links::buttons().to("Its statements", link("/statements", &[("party", name)]));
    let page = Page::new(format_args!("What {name} holds"), business.describe()).card(warnings);
    Ok(page.tools(statements).card(card).show(&visit))
}

/// What the reader of ceded and net losses should know, such as that they are before a corridor.
pub async fn warnings(visit: &Visit) -> Result<Option<Card>> {
    let warnings = visit.ask(&PositionWarningsQuery {}).await?;
    if warnings.is_empty() {
        return Ok(None);
    }
    Ok(Some(Card::new("").with(Lines::warning("", warnings))))
}

/// Gross, each holder and net. `rows` are of `business` alone.
pub fn card(visit: &Visit, business: Business, rows: &[PositionRow]) -> Card {
    let is_holder = |row: &&PositionRow| !matches!(row.scope, Scope::Gross | Scope::Net);
    let holders = rows.iter().filter(is_holder).count();
    if holders <= HOLDERS_SHOWN || visit.parameters.get("holders") == "all" {
        return Card::new("Position")
            .note("Gross, less co-insurers and reinsurers, is net")
            .with(table(visit, business, rows));
    }
    let mut shown = rows.to_vec();
    // Gross comes first, and net last.
    shown.drain(HOLDERS_SHOWN + 1..=holders);
    Card::new("Position")
        .note(format_args!(
            "The first {HOLDERS_SHOWN} of {holders} holders"
        ))
        .with(table(visit, business, &shown))
        .with(Links::buttons().to("Show all holders", same_page(visit, &[("holders", "all")])))
}

fn table(visit: &Visit, business: Business, rows: &[PositionRow]) -> Table {
    let mut headings = vec!["Holder"];
    headings.extend(FIGURES.map(|figure| figure.heading));
    let mut table = Table::new(&headings, []);
    for row in rows {
        let business = Business {
            year: row.underwriting_year,
            ..business
        };
        let cells = |holder: Cell| {
            let mut cells = vec![holder];
            cells.extend(FIGURES.map(|figure| cell(visit, business, row, &figure)));
            cells
        };
        table = match row.scope {
            Scope::Gross => table.total(cells("Gross".into())),
            Scope::Net => table.total(cells("Net".into())),
            Scope::Treaty => table.row(cells(Cell::link("treaty", &row.name))),
            Scope::Coinsurer => table.row(cells(Cell::text(&row.name).note("Co-insurer"))),
            Scope::Reinsurer => table.row(cells(Cell::text(&row.name))),
        };
    }
    table.or_empty("Nothing is booked", "The book has no such business.")
}

fn cell(visit: &Visit, business: Business, row: &PositionRow, figure: &Figure) -> Cell {
    let amount = (figure.amount)(&row.amounts());
    let cell = Cell::money(row.currency, amount);
    let leads_to_itself = row.scope == Scope::Net && visit.path == "/position";
    if amount.is_zero() || leads_to_itself {
        return cell;
    }
    cell.leading_to(business.link(row.scope, &row.name, figure.behind))
}
