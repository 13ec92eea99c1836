//! `cedent list`.

use std::fmt::Display;

use anyhow::Result;
use cedent_contract::{Page, PolicyId, Query};
use cedent_money::Amount;
use cedent_policies::{ClaimSummary, ListClaims, ListPolicies, PolicySummary};
use cedent_pricing::offer::QuoteSummary;
use cedent_underwriting::{ListQuotes, ListReferrals};
use serde::Serialize;

use crate::output;
use crate::reading::Reading;
use crate::show::{text, words};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent list referrals
  cedent list policies --prefix P-2025 --limit 20
  cedent list policies --in-arrears
  cedent list claims --policy P-1 --format json")]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Quotes, by id
    Quotes {
        #[command(flatten)]
        ids: Ids,
        #[command(flatten)]
        paging: Paging,
    },
    /// The quotes that wait for an underwriter, oldest first
    Referrals {
        /// Go on from the end of an earlier page
        #[arg(long, value_name = "NUMBER")]
        after: Option<u64>,
        #[command(flatten)]
        paging: Paging,
    },
    /// Policies, by id
    Policies {
        /// Only those with premium overdue
        #[arg(long)]
        in_arrears: bool,
        #[command(flatten)]
        ids: Ids,
        #[command(flatten)]
        paging: Paging,
    },
    /// Claims, by id
    Claims {
        /// Only those of this policy
        #[arg(long, value_name = "ID")]
        policy: Option<PolicyId>,
        #[command(flatten)]
        ids: Ids,
        #[command(flatten)]
        paging: Paging,
    },
}

#[derive(clap::Args)]
struct Ids {
    /// Only those whose id starts with this
    #[arg(
        long,
        default_value = "",
        hide_default_value = true,
        value_name = "TEXT"
    )]
    prefix: String,
    /// Go on from the end of an earlier page
    #[arg(long, value_name = "ID")]
    after: Option<String>,
}

#[derive(clap::Args)]
struct Paging {
    /// The rows of a page, up to 1000 [default: 100]
    #[arg(long, value_name = "ROWS")]
    limit: Option<usize>,
    #[command(flatten)]
    reading: Reading,
}

/// A list's headings, each with how to fill its cell.
type Columns<T> = [(&'static str, fn(&T) -> String)];

const QUOTES: &Columns<QuoteSummary> = &[
    ("Quote", |it| it.quote.to_string()),
    ("Status", |it| words(it.status)),
    ("Product", |it| it.product.clone()),
    ("From", |it| it.from.to_string()),
    ("Currency", |it| it.currency.to_string()),
    ("Sum insured", |it| {
        text(it.sum_insured.map(Amount::grouped))
    }),
    ("Premium", |it| text(it.premium.map(Amount::grouped))),
    ("By", |it| it.requested_by.to_string()),
    ("Policy", |it| text(it.policy.as_ref())),
];

const REFERRALS: &Columns<QuoteSummary> = &[
    ("Quote", |it| it.quote.to_string()),
    ("Since", |it| it.requested_on.to_string()),
    ("By", |it| it.requested_by.to_string()),
    ("Product", |it| it.product.clone()),
    ("Currency", |it| it.currency.to_string()),
    ("Sum insured", |it| {
        text(it.sum_insured.map(Amount::grouped))
    }),
    ("Reasons", |it| it.reasons.join("; ")),
];

const POLICIES: &Columns<PolicySummary> = &[
    ("Policy", |it| it.policy.to_string()),
    ("Status", |it| words(it.status)),
    ("Line", |it| it.line.clone()),
    ("From", |it| it.from.to_string()),
    ("To", |it| it.to.to_string()),
    ("Currency", |it| it.currency.to_string()),
    ("Sum insured", |it| it.sum_insured.grouped()),
    ("Premium", |it| it.premium.grouped()),
    ("Arrears", |it| it.arrears.grouped()),
];

const CLAIMS: &Columns<ClaimSummary> = &[
    ("Claim", |it| it.claim.to_string()),
    ("Status", |it| words(it.status)),
    ("Policy", |it| it.policy.to_string()),
    ("Loss date", |it| it.loss_date.to_string()),
    ("Currency", |it| it.currency.to_string()),
    ("Paid", |it| it.paid.grouped()),
    ("Outstanding", |it| it.outstanding.grouped()),
    ("Recovered", |it| (it.salvage + it.subrogation).grouped()),
    ("Expenses", |it| it.expenses.grouped()),
];

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Quotes {
            ids: Ids { prefix, after },
            paging,
        } => paging.list(
            &ListQuotes {
                prefix,
                after,
                limit: paging.limit,
            },
            QUOTES,
        ),
        What::Referrals { after, paging } => paging.list(
            &ListReferrals {
                after,
                limit: paging.limit,
            },
            REFERRALS,
        ),
        What::Policies {
            in_arrears,
            ids: Ids { prefix, after },
            paging,
        } => paging.list(
            &ListPolicies {
                prefix,
                in_arrears,
                after,
                limit: paging.limit,
            },
            POLICIES,
        ),
        What::Claims {
            policy,
            ids: Ids { prefix, after },
            paging,
        } => paging.list(
            &ListClaims {
                policy,
                prefix,
                after,
                limit: paging.limit,
            },
            CLAIMS,
        ),
    }
}

impl Paging {
    fn list<Q, T, Cursor>(&self, query: &Q, columns: &Columns<T>) -> Result<()>
    where
        Q: Query<Answer = Page<T, Cursor>>,
        T: Serialize,
        Cursor: Serialize + Display,
    {
        self.reading.show(query, |page| {
            if page.items.is_empty() {
                return output::line(format_args!("No {} to list.", Q::NAME));
            }
            let header: Vec<&str> = columns.iter().map(|(heading, _)| *heading).collect();
            let row = |item: &T| columns.iter().map(|(_, cell)| cell(item)).collect();
            output::table(&header, page.items.iter().map(row))?;
            match page.next {
                Some(next) => output::line(format_args!(
                    "There are more: add --after {:?}",
                    next.to_string()
                )),
                None => Ok(()),
            }
        })
    }
}
