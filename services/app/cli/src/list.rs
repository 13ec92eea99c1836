//! `cedent list`.

use std::fmt::Display;

use anyhow::Result;
use cedent_contract::{Page, PolicyId, Query};
use cedent_operations::list::{
    self, CLAIMS, Columns, EXPIRING, POLICIES, POLICY_REFERRALS, QUOTES, REFERRALS,
};
use cedent_policies::{ListClaims, ListExpiring, ListPolicies, ListPolicyReferrals};
use cedent_underwriting::{ListQuotes, ListReferrals};
use serde::Serialize;

use crate::reading::Reading;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent list referrals
  cedent list policies --prefix P-2025 --limit 20
  cedent list policies --in-arrears
  cedent list expiring --within 45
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
        /// Only those of this customer
        #[arg(long, value_name = "REFERENCE")]
        customer: Option<String>,
        #[command(flatten)]
        ids: Ids,
        #[command(flatten)]
        paging: Paging,
    },
    /// The policies sold here whose last day is near, soonest first
    Expiring {
        /// The days ahead to look [default: 30]
        #[arg(long, value_name = "DAYS")]
        within: Option<u32>,
        /// Go on from the end of an earlier page
        #[arg(long, value_name = "PLACE")]
        after: Option<String>,
        #[command(flatten)]
        paging: Paging,
    },
    /// The channels' requests about policies that wait for a decision, oldest first
    PolicyReferrals {
        /// Go on from the end of an earlier page
        #[arg(long, value_name = "NUMBER")]
        after: Option<u64>,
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

pub fn run(args: Args) -> Result<()> {
    match args.what {
        What::Quotes {
            ids: Ids { prefix, after },
            paging,
        } => paging.list(
            &ListQuotes {
                prefix,
                any_case: false,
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
            customer,
            ids: Ids { prefix, after },
            paging,
        } => paging.list(
            &ListPolicies {
                prefix,
                in_arrears,
                customer,
                after,
                limit: paging.limit,
            },
            POLICIES,
        ),
        What::Expiring {
            within,
            after,
            paging,
        } => paging.list(
            &ListExpiring {
                within_days: within,
                after,
                limit: paging.limit,
            },
            EXPIRING,
        ),
        What::PolicyReferrals { after, paging } => paging.list(
            &ListPolicyReferrals {
                after,
                limit: paging.limit,
            },
            POLICY_REFERRALS,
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
        self.reading.show(query, |out, page: &Page<T, Cursor>| {
            if page.items.is_empty() {
                out.line(format_args!("No {} to list.", Q::NAME.replace('-', " ")));
                return;
            }
            out.add(list::table(columns, &page.items));
            if let Some(next) = &page.next {
                let after = next.to_string();
                out.line(format_args!("There are more: add --after {after:?}"));
            }
        })
    }
}
