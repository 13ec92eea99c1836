//! The list of policies.

use axum::response::Response;
use cedent_policies::{FindPolicies, ListedPolicy, PolicyStatus};
use chrono::{Days, NaiveDate, Utc};

use crate::console::list::{
    List, ROWS, ROWS_IN_AN_ANSWER, Sorting, is_export, parameter, require_exportable,
};
use crate::console::view::{Cell, Filters, Links, Page, date};
use crate::console::visit::Visit;
use crate::problem::Result;

/// A renewal is due so many days before the policy's last.
const RENEWAL_NOTICE: Days = Days::new(30);

const STATUSES: [PolicyStatus; 8] = [
    PolicyStatus::Pending,
    PolicyStatus::InForce,
    PolicyStatus::Expired,
    PolicyStatus::Cancelled,
    PolicyStatus::Matured,
    PolicyStatus::Surrendered,
    PolicyStatus::Terminated,
    PolicyStatus::Transferred,
];

pub const POLICIES: List<ListedPolicy> = List {
    name: "Policies",
    columns: &[
        ("Policy", |it| {
            let names: Vec<&str> = it
                .customer
                .iter()
                .chain(&it.risk)
                .map(String::as_str)
                .collect();
            Cell::link("policy", &it.summary.policy).note(names.join(" · "))
        }),
        ("Status", |it| Cell::status(it.summary.status)),
        ("Line", |it| Cell::text(&it.summary.line)),
        ("From", |it| it.summary.from.into()),
        ("To", |it| it.summary.to.into()),
        ("Currency", |it| Cell::text(it.summary.currency)),
        ("Sum insured", |it| {
            Cell::money(it.summary.currency, it.summary.sum_insured)
        }),
        ("Premium", |it| {
            Cell::money(it.summary.currency, it.summary.premium)
        }),
        ("Arrears", |it| {
            if it.summary.arrears.is_zero() {
                return Cell::figure("");
            }
            Cell::money(it.summary.currency, it.summary.arrears)
        }),
    ],
    exported: &[
        ("Product", |it| it.summary.product.clone().into()),
        ("Customer", |it| it.customer.clone().into()),
        ("Risk", |it| it.risk.clone().into()),
        ("Channel", |it| {
            it.summary.channel.as_ref().map(Cell::text).into()
        }),
    ],
    when_empty: "Policies appear here as quotes are bound and portfolios are imported.",
};

/// The latest last day of a policy whose renewal is due.
pub fn renewals_due_by() -> NaiveDate {
    Utc::now().date_naive() + RENEWAL_NOTICE
}

pub async fn page(visit: Visit) -> Result<Response> {
    let shown = visit.parameters.get("show");
    let mut query = FindPolicies {
        text: visit.parameters.get("q").to_owned(),
        status: parameter(&visit, "status")?,
        line: parameter(&visit, "line")?,
        currency: parameter(&visit, "currency")?,
        after: parameter(&visit, "after")?,
        limit: Some(ROWS),
        ..FindPolicies::default()
    };
    let mut list = POLICIES;
    let mut about = "As they are today".to_owned();
    let mut sorting = Sorting::of(&visit, "policy");
    if shown == "arrears" {
        query.in_arrears = true;
        about = "With premium overdue".to_owned();
        list.when_empty = "Every premium that is due has been received.";
    } else if shown == "renewals" {
        let latest = renewals_due_by();
        query.renewal_due_by = Some(latest);
        about = format!("Not yet renewed, and ending by {}", date(latest));
        list.when_empty = "No renewal is due.";
        sorting = Sorting::of(&visit, "to");
    }
    query.sort = sorting.order()?;
    query.descending = sorting.is_descending;
    if is_export(&visit) {
        return export(&visit, query).await;
    }
    let found = visit.ask(&query).await?;
    let filters = Filters::new(&visit)
        .keeping(&visit, "show")
        .text(&visit, "q", "Id, customer or risk")
        .choice(&visit, "status", "Status", STATUSES)
        .choice(&visit, "line", "Line", &found.lines)
        .choice(&visit, "currency", "Currency", &found.currencies);
    let tabs = Links::tabs()
        .tab("All", "/policies".to_owned(), shown.is_empty())
        .tab(
            "Renewals due",
            "/policies?show=renewals".to_owned(),
            shown == "renewals",
        )
        .tab(
            "In arrears",
            "/policies?show=arrears".to_owned(),
            shown == "arrears",
        )
        .tab("Referred changes", "/policies/referrals".to_owned(), false);
    let card = list.card(&visit, filters, &sorting, &found.page, "after");
    Ok(Page::new("Policies", about)
        .tools(tabs)
        .card(card)
        .show(&visit))
}

async fn export(visit: &Visit, mut query: FindPolicies) -> Result<Response> {
    let mut export = POLICIES.start_export(visit)?;
    query.limit = Some(ROWS_IN_AN_ANSWER);
    loop {
        let found = visit.ask(&query).await?.page;
        require_exportable(found.count)?;
        POLICIES.add_to(&mut export, &found.items)?;
        query.after = found.next;
        if query.after.is_none() {
            return export.finish().await;
        }
    }
}
