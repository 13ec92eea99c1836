//! The first page: the work that waits for the visitor's role.

use axum::response::Response;
use cedent_contract::Role;
use cedent_policies::{
    ClaimOrder, ClaimStatus, FindClaims, FindPolicies, ListPolicyReferrals, PolicyOrder, Referral,
};
use cedent_settlement::StatementsQuery;
use cedent_underwriting::ListReferrals;
use futures_util::future::join_all;

use super::claim_list::CLAIMS;
use super::gaps::{self, GAPS};
use super::overview;
use super::policy_list::{POLICIES, renewals_due_by};
use super::quote_list::{QUOTES, new_quote};
use super::statement_list::{self, STATEMENTS};
use crate::console::list::ROWS_IN_AN_ANSWER;
use crate::console::view::{Card, Cell, Lines, Links, Page, Table, cells, count, words};
use crate::console::visit::Visit;
use crate::problem::Result;

const ROWS_SHOWN: usize = 8;
/// Referrals are long, so no more than this are read to count them.
const REFERRALS_COUNTED: usize = ROWS_IN_AN_ANSWER / 10;

#[derive(Clone, Copy)]
enum Queue {
    Referrals,
    ReferredChanges,
    OpenClaims,
    Renewals,
    Arrears,
    Gaps,
    Statements,
}

/// What is in a queue.
struct Waiting {
    count: usize,
    /// Whether there are more than were counted.
    has_more: bool,
    /// The first few.
    table: Table,
}

/// How a queue is shown.
struct Heading {
    title: &'static str,
    order: &'static str,
    /// The page with all of it.
    href: &'static str,
}

fn queues_of(role: Role) -> &'static [Queue] {
    use Queue::{Arrears, Gaps, OpenClaims, Referrals, ReferredChanges, Renewals, Statements};
    match role {
        Role::Channel => &[Renewals, Arrears, ReferredChanges],
        Role::Underwriter => &[Referrals, ReferredChanges, Renewals, Arrears],
        Role::Claims => &[OpenClaims],
        Role::Reinsurance => &[Gaps, Statements],
        Role::Accounts => &[Statements, Arrears],
        Role::Admin => &[
            Referrals,
            ReferredChanges,
            OpenClaims,
            Renewals,
            Arrears,
            Gaps,
            Statements,
        ],
        Role::Auditor => &[],
    }
}

pub async fn page(visit: Visit) -> Result<Response> {
    let queues = queues_of(visit.sender.role);
    // No work waits for an auditor. The overview was at this address, and bookmarks still find it.
    if queues.is_empty() || visit.parameters.exact("currency").is_some() {
        return overview::page(visit).await;
    }
    let answers = join_all(queues.iter().map(|queue| queue.read(&visit))).await;
    let mut page = Page::new("Queue", "The work that waits for you").tools(new_quote(&visit));
    let mut is_empty = true;
    for (queue, answer) in queues.iter().zip(answers) {
        let Heading { title, order, href } = queue.heading();
        let waiting = match answer {
            Ok(waiting) => waiting,
            // The other queues are still of use while one service is down or busy.
            Err(problem) => {
                let warning = Lines::warning("This cannot be shown now", problem.errors);
                page = page.card(Card::new(title).with(warning));
                is_empty = false;
                continue;
            }
        };
        let more = if waiting.has_more { "+" } else { "" };
        page = page
            .figure(title, count(waiting.count) + more, "")
            .leading_to(href.to_owned());
        if waiting.count > 0 {
            let all =
                Links::buttons().to(format_args!("All {}", title.to_lowercase()), href.into());
            page = page.card(Card::new(title).note(order).with(waiting.table).with(all));
            is_empty = false;
        }
    }
    if is_empty {
        let nothing = Lines::empty("Nothing is waiting", "New work appears here as it comes.");
        page = page.card(Card::new("").with(nothing));
    }
    Ok(page.show(&visit))
}

impl Queue {
    fn heading(self) -> Heading {
        let heading = |title, order, href| Heading { title, order, href };
        match self {
            Self::Referrals => heading("Referred quotes", "Oldest first", "/referrals"),
            Self::ReferredChanges => {
                heading("Referred changes", "Oldest first", "/policies/referrals")
            }
            Self::OpenClaims => heading(
                "Open claims",
                "Oldest loss first",
                "/claims?status=open&sort=loss_date",
            ),
            Self::Renewals => heading("Renewals due", "Soonest first", "/policies?show=renewals"),
            Self::Arrears => heading(
                "Policies in arrears",
                "Largest first",
                "/policies?show=arrears&sort=arrears&order=desc",
            ),
            Self::Gaps => heading("Gaps", "By policy", "/gaps"),
            Self::Statements => heading(
                "Unpaid statements",
                "By due date",
                "/statements?show=unpaid&sort=due",
            ),
        }
    }

    async fn read(self, visit: &Visit) -> Result<Waiting> {
        match self {
            Self::Referrals => referrals(visit).await,
            Self::ReferredChanges => referred_changes(visit).await,
            Self::OpenClaims => open_claims(visit).await,
            Self::Renewals => {
                let query = FindPolicies {
                    renewal_due_by: Some(renewals_due_by()),
                    sort: PolicyOrder::To,
                    ..FindPolicies::default()
                };
                policies(visit, query).await
            }
            Self::Arrears => {
                let query = FindPolicies {
                    in_arrears: true,
                    sort: PolicyOrder::Arrears,
                    descending: true,
                    ..FindPolicies::default()
                };
                policies(visit, query).await
            }
            Self::Gaps => {
                let rows = gaps::read(visit).await?;
                Ok(Waiting::of(&rows.items, rows.rest.is_some(), |first| {
                    GAPS.table(first)
                }))
            }
            Self::Statements => unpaid_statements(visit).await,
        }
    }
}

impl Waiting {
    fn of<T>(items: &[T], has_more: bool, table: impl Fn(&[T]) -> Table) -> Self {
        Self {
            count: items.len(),
            has_more,
            table: table(&items[..items.len().min(ROWS_SHOWN)]),
        }
    }
}

async fn referrals(visit: &Visit) -> Result<Waiting> {
    let query = ListReferrals {
        after: None,
        limit: Some(REFERRALS_COUNTED),
    };
    let answer = visit.ask(&query).await?;
    Ok(Waiting::of(&answer.items, answer.next.is_some(), |first| {
        QUOTES.table(first)
    }))
}

async fn referred_changes(visit: &Visit) -> Result<Waiting> {
    let query = ListPolicyReferrals {
        after: None,
        limit: Some(REFERRALS_COUNTED),
    };
    let answer = visit.ask(&query).await?;
    let row = |it: &Referral| {
        cells![
            Cell::link("policy", &it.policy),
            words(it.request.kind()),
            it.channel.as_str(),
            it.requested_on,
            it.cost.currency.code(),
            Cell::money(it.cost.currency, it.cost.premium_change),
        ]
    };
    let headings = [
        "Policy",
        "Request",
        "Asked by",
        "Asked on",
        "Currency",
        "Premium change",
    ];
    Ok(Waiting::of(&answer.items, answer.next.is_some(), |first| {
        Table::new(&headings, first.iter().map(row))
    }))
}

async fn open_claims(visit: &Visit) -> Result<Waiting> {
    let query = FindClaims {
        status: Some(ClaimStatus::Open),
        sort: ClaimOrder::LossDate,
        limit: Some(ROWS_SHOWN),
        ..FindClaims::default()
    };
    let found = visit.ask(&query).await?.page;
    Ok(Waiting {
        count: found.count,
        has_more: false,
        table: CLAIMS.table(&found.items),
    })
}

async fn policies(visit: &Visit, mut query: FindPolicies) -> Result<Waiting> {
    query.limit = Some(ROWS_SHOWN);
    let found = visit.ask(&query).await?.page;
    Ok(Waiting {
        count: found.count,
        has_more: false,
        table: POLICIES.table(&found.items),
    })
}

async fn unpaid_statements(visit: &Visit) -> Result<Waiting> {
    let query = StatementsQuery {
        unpaid: true,
        ..StatementsQuery::default()
    };
    let mut rows = statement_list::read(visit, &query).await?;
    rows.items.sort_by_key(|statement| statement.due);
    Ok(Waiting::of(&rows.items, rows.rest.is_some(), |first| {
        STATEMENTS.table(first)
    }))
}
