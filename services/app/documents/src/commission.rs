//! A channel's commission statement as a page to print.

use askama::Template;
use cedent_contract::{Party, limits};
use cedent_money::Amount;
use cedent_settlement::{
    CommissionLine, CommissionLinesQuery, CommissionStatement, CommissionStatementsQuery,
    InsurerQuery,
};

use crate::book::Documents;
use crate::error::Result;

/// A page of more lines than this would be too large to open.
const MOST_LINES: usize = 50_000;

#[derive(Template)]
#[template(path = "commission.html")]
struct CommissionPage<'a> {
    statement: &'a CommissionStatement,
    insurer: Option<Party>,
    lines: Vec<CommissionLine>,
    has_more_lines: bool,
}

impl CommissionPage<'_> {
    fn unless_zero(&self, amount: &Amount) -> String {
        if amount.is_zero() {
            String::new()
        } else {
            amount.grouped()
        }
    }

    fn negated(&self, amount: &Amount) -> String {
        self.statement.currency.exact(-*amount).grouped()
    }
}

impl Documents<'_> {
    /// Every commission statement that the query matches, through all its pages.
    pub fn commission_statements(
        &self,
        query: CommissionStatementsQuery,
    ) -> impl Iterator<Item = Result<CommissionStatement>> {
        self.items(move |after| CommissionStatementsQuery {
            after,
            ..query.clone()
        })
    }

    /// A page that needs no other file, with the lines behind the statement.
    pub fn commission_statement_html(&self, statement: &CommissionStatement) -> Result<String> {
        let mut all_lines = self.items(|after| CommissionLinesQuery {
            channel: statement.channel.clone(),
            currency: statement.currency,
            to: statement.to,
            after,
            limit: Some(limits::PAGE),
        });
        let page = CommissionPage {
            statement,
            insurer: self.ask(&InsurerQuery {})?,
            lines: all_lines.by_ref().take(MOST_LINES).collect::<Result<_>>()?,
            has_more_lines: all_lines.next().is_some(),
        };
        Ok(page.render()?)
    }
}
