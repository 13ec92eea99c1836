//! The policies or claims behind one holder's figures in the position.

use axum::response::Response;
use cedent_coinsurance::{GrossRow, GrossRowsQuery};
use cedent_contract::{Amounts, ClaimId, Page as Answer, Party, PolicyId, TreatyId};
use cedent_money::Currency;
use cedent_settlement::{CededRow, CededRowsQuery, PositionQuery, PositionRow, Scope};
use chrono::NaiveDate;

use super::position::{Behind, Business, FIGURES};
use crate::console::list::{List, ROWS, export_link, is_export, parameter, same_page};
use crate::console::pages::pager::pager;
use crate::console::view::{Card, Cell, Links, Page, link_to, money};
use crate::console::visit::Visit;
use crate::problem::Result;

const WHOLE_TREATY: &str = "The treaty as a whole";

struct Row {
    policy: Option<PolicyId>,
    claim: Option<ClaimId>,
    from: Option<NaiveDate>,
    to: Option<NaiveDate>,
    currency: Currency,
    amounts: Amounts,
}

const POLICIES: List<Row> = List {
    name: "Policies",
    columns: &[
        ("Policy", |it| match &it.policy {
            Some(policy) => Cell::link("policy", policy),
            None => WHOLE_TREATY.into(),
        }),
        ("From", |it| it.from.into()),
        ("To", |it| it.to.into()),
        ("Sum insured", |it| {
            Cell::money(it.currency, it.amounts.sum_insured)
        }),
        ("Premium", |it| Cell::money(it.currency, it.amounts.premium)),
        ("Commission", |it| {
            Cell::money(it.currency, it.amounts.commission)
        }),
    ],
    exported: &[("Currency", |it| Cell::text(it.currency))],
    when_empty: "No policy adds to these figures.",
};

const CLAIMS: List<Row> = List {
    name: "Claims",
    columns: &[
        ("Claim", |it| match &it.claim {
            Some(claim) => Cell::link("claim", claim),
            None => Cell::text(WHOLE_TREATY).note("Or a commutation, or an occurrence in one sum"),
        }),
        ("Policy", |it| {
            it.policy.as_ref().map(|id| Cell::link("policy", id)).into()
        }),
        ("Loss date", |it| it.claim.as_ref().and(it.from).into()),
        ("Paid", |it| Cell::money(it.currency, it.amounts.paid)),
        ("Outstanding", |it| {
            Cell::money(it.currency, it.amounts.outstanding)
        }),
        ("Incurred", |it| {
            Cell::money(it.currency, it.amounts.paid + it.amounts.outstanding)
        }),
    ],
    exported: &[("Currency", |it| Cell::text(it.currency))],
    when_empty: "No claim adds to these figures.",
};

enum Holder {
    Gross,
    Coinsurer(Party),
    Treaty(TreatyId),
}

/// What the address asks for.
struct Selection {
    holder: Holder,
    business: Business,
    behind: Behind,
}

pub async fn page(visit: Visit) -> Result<Response> {
    let mut selection = Selection::of(&visit)?;
    let by_year = PositionQuery {
        by_year: true,
        ..PositionQuery::default()
    };
    let mut position = visit.ask(&by_year).await?;
    position.retain(|row| row.currency == selection.business.currency && selection.holder.has(row));
    let years: Vec<i32> = position
        .iter()
        .filter_map(|row| row.underwriting_year)
        .collect();
    let is_treaty = matches!(selection.holder, Holder::Treaty(_));
    // A treaty's rows are kept by year, and it has more than one only if its start was amended.
    if is_treaty && selection.business.year.is_none() {
        selection.business.year = years.last().copied();
    }
    position.retain(|row| selection.business.holds(row));
    let total: Amounts = position.iter().map(PositionRow::amounts).sum();
    if is_export(&visit) {
        return export(&visit, &selection, total).await;
    }
    let mut after: Option<String> = parameter(&visit, "after")?;
    let is_first_page = after.is_none();
    let mut rows = Vec::new();
    loop {
        let answer = selection.read(&visit, after).await?;
        rows.extend(answer.items);
        after = answer.next;
        if after.is_none() || rows.len() >= ROWS {
            break;
        }
    }
    let list = selection.list();
    let mut card = Card::new(list.name);
    if is_first_page && after.is_none() {
        let listed = rows.iter().map(|row| row.amounts).sum();
        rows.extend(selection.remainder(total - listed));
    } else if is_treaty {
        card = card.note("The export ends with what is booked for the treaty as a whole");
    }
    let card = card
        .with(list.table(&rows).or_empty("No rows", list.when_empty))
        .with(pager(&visit, after).to("Export to Excel", export_link(&visit)));
    Ok(frame(&visit, &selection, &years, total)
        .card(card)
        .show(&visit))
}

/// The title, the tabs, and the figures that the rows add up to.
fn frame(visit: &Visit, selection: &Selection, years: &[i32], total: Amounts) -> Page {
    let Business { currency, year } = selection.business;
    let of_claims = selection.behind == Behind::Claims;
    let kinds = Links::tabs()
        .tab("Policies", same_page(visit, &[("of", "")]), !of_claims)
        .tab("Claims", same_page(visit, &[("of", "claims")]), of_claims);
    let title = match &selection.holder {
        Holder::Gross => "Gross business".to_owned(),
        Holder::Coinsurer(name) => format!("What {name} holds"),
        Holder::Treaty(treaty) => format!("Ceded to {treaty}"),
    };
    let mut page = Page::new(title, selection.business.describe()).tools(kinds);
    if years.len() > 1 {
        let mut tabs = Links::tabs();
        if !matches!(selection.holder, Holder::Treaty(_)) {
            tabs = tabs.tab(
                "All years",
                same_page(visit, &[("year", "")]),
                year.is_none(),
            );
        }
        for each in years {
            let href = same_page(visit, &[("year", &each.to_string())]);
            tabs = tabs.tab(each, href, year == Some(*each));
        }
        page = page.tools(tabs);
    }
    if let Holder::Treaty(treaty) = &selection.holder {
        page = page.tools(Links::buttons().to("The treaty's working", link_to("treaty", treaty)));
    }
    for figure in FIGURES.iter().filter(|it| it.behind == selection.behind) {
        page = page.figure(
            figure.heading,
            money(currency, (figure.amount)(&total)),
            currency,
        );
    }
    if of_claims {
        let incurred = money(currency, total.paid + total.outstanding);
        page = page.figure(
            "Incurred",
            incurred,
            format_args!("{currency}, less salvage"),
        );
    }
    page
}

async fn export(visit: &Visit, selection: &Selection, total: Amounts) -> Result<Response> {
    let list = selection.list();
    let mut export = list.start_export(visit)?;
    let mut unlisted = total;
    let mut after = None;
    loop {
        let answer = selection.read(visit, after).await?;
        list.add_to(&mut export, &answer.items)?;
        unlisted = unlisted - answer.items.iter().map(|row| row.amounts).sum();
        after = answer.next;
        if after.is_none() {
            list.add_to(&mut export, selection.remainder(unlisted).as_slice())?;
            return export.finish().await;
        }
    }
}

impl Holder {
    fn has(&self, row: &PositionRow) -> bool {
        match self {
            Self::Gross => row.scope == Scope::Gross,
            Self::Coinsurer(name) => row.scope == Scope::Coinsurer && row.name == name.as_str(),
            Self::Treaty(treaty) => row.scope == Scope::Treaty && row.name == treaty.as_str(),
        }
    }
}

impl Selection {
    fn of(visit: &Visit) -> Result<Self> {
        let treaty: Option<TreatyId> = parameter(visit, "treaty")?;
        let coinsurer: Option<Party> = parameter(visit, "coinsurer")?;
        Ok(Self {
            holder: match (treaty, coinsurer) {
                (Some(treaty), _) => Holder::Treaty(treaty),
                (None, Some(name)) => Holder::Coinsurer(name),
                (None, None) => Holder::Gross,
            },
            business: Business::of(visit)?,
            behind: match visit.parameters.get("of") {
                "claims" => Behind::Claims,
                _ => Behind::Policies,
            },
        })
    }

    fn list(&self) -> List<Row> {
        match self.behind {
            Behind::Claims => CLAIMS,
            _ => POLICIES,
        }
    }

    async fn read(&self, visit: &Visit, after: Option<String>) -> Result<Answer<Row>> {
        let Business { currency, year } = self.business;
        let claims = self.behind == Behind::Claims;
        let row = |policy, claim, from, to, amounts| Row {
            policy,
            claim,
            from: Some(from),
            to: Some(to),
            currency,
            amounts,
        };
        let coinsurer = match (&self.holder, year) {
            (Holder::Gross, _) => None,
            (Holder::Coinsurer(name), _) => Some(name.clone()),
            (Holder::Treaty(_), None) => {
                return Ok(Answer {
                    items: Vec::new(),
                    next: None,
                });
            }
            (Holder::Treaty(treaty), Some(underwriting_year)) => {
                let query = CededRowsQuery {
                    treaty: treaty.clone(),
                    currency,
                    underwriting_year,
                    claims,
                    after,
                };
                let Answer { items, next } = visit.ask(&query).await?;
                let row = |it: CededRow| row(it.policy, it.claim, it.from, it.to, it.amounts);
                let items = items.into_iter().map(row).collect();
                return Ok(Answer { items, next });
            }
        };
        let query = GrossRowsQuery {
            currency,
            underwriting_year: year,
            coinsurer,
            claims,
            after,
        };
        let Answer { items, next } = visit.ask(&query).await?;
        let row = |it: GrossRow| row(it.policy, it.claim, it.from, it.to, it.amounts);
        let items = items.into_iter().map(row).collect();
        Ok(Answer { items, next })
    }

    /// What a treaty holds for no one policy or claim, such as a layer's premium or the price of a
    /// commutation.
    fn remainder(&self, unlisted: Amounts) -> Option<Row> {
        let mut shown = FIGURES.iter().filter(|it| it.behind == self.behind);
        let is_all_listed = shown.all(|figure| (figure.amount)(&unlisted).is_zero());
        if is_all_listed || !matches!(self.holder, Holder::Treaty(_)) {
            return None;
        }
        Some(Row {
            policy: None,
            claim: None,
            from: None,
            to: None,
            currency: self.business.currency,
            amounts: unlisted,
        })
    }
}
