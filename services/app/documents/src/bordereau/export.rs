//! Reading a bordereau from the book, a page at a time.

use std::fmt::{self, Display};
use std::io::Write;
use std::str::FromStr;

use cedent_coinsurance::ClaimCausesQuery;
use cedent_contract::Party;
use cedent_settlement::{
    ClaimLine, ClaimsAsAtQuery, ClaimsBordereauQuery, PremiumBordereauQuery, Section, Statement,
};
use cedent_tabular::Cell;
use chrono::NaiveDate;

use super::columns::{self, CLAIMS, PREMIUM, head};
use super::output::{BordereauFormat, Output};
use crate::{Documents, Result};

/// The two lists that stand behind a statement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bordereau {
    /// The premium and commission of each policy.
    Premium,
    /// The payments and reserve of each claim.
    Claims,
}

impl Display for Bordereau {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Premium {
            "premium"
        } else {
            "claims"
        })
    }
}

impl FromStr for Bordereau {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let known = [Self::Premium, Self::Claims]
            .into_iter()
            .find(|kind| kind.to_string() == text);
        known.ok_or_else(|| format!("a bordereau is of premium or claims, not `{text}`"))
    }
}

/// One counterparty's account, of which a claims bordereau is wanted as at a date.
pub struct ClaimsAccount {
    /// The reinsurer or co-insurer.
    pub counterparty: Party,
    /// The business that the account is for.
    pub section: Section,
    /// The statement that the rows name, if the date is the end of its period.
    pub statement: Option<Statement>,
}

impl Documents<'_> {
    /// Writes one of a statement's bordereaux, and hands `out` back.
    pub fn bordereau<W: Write + Send>(
        &self,
        of: &Statement,
        kind: Bordereau,
        format: impl Into<BordereauFormat>,
        out: W,
    ) -> Result<W> {
        let statement = of.statement;
        let head = head(
            Some(statement),
            &of.counterparty,
            &of.section,
            of.period.to_string(),
        );
        if kind == Bordereau::Premium {
            let mut output = Output::new(format.into(), out, "Premium bordereau", PREMIUM)?;
            for line in self.items(|after| PremiumBordereauQuery { statement, after }) {
                output.row(&head, of.section.currency, &columns::premium(line?))?;
            }
            return output.finish();
        }
        let mut output = Output::new(format.into(), out, "Claims bordereau", CLAIMS)?;
        let mut after = None;
        loop {
            let page = self.ask(&ClaimsBordereauQuery { statement, after })?;
            self.write_claims(&mut output, &head, &of.section, page.items)?;
            after = page.next;
            if after.is_none() {
                return output.finish();
            }
        }
    }

    /// Writes the claims of each account for the period that holds `as_at`, up to that date, and
    /// hands `out` back.
    pub fn claims_as_at<W: Write + Send>(
        &self,
        accounts: Vec<ClaimsAccount>,
        as_at: NaiveDate,
        format: impl Into<BordereauFormat>,
        out: W,
    ) -> Result<W> {
        let mut output = Output::new(format.into(), out, "Claims bordereau", CLAIMS)?;
        for account in accounts {
            let statement = account.statement.filter(|it| it.period.to == as_at);
            let statement = statement.map(|it| it.statement);
            let mut query = ClaimsAsAtQuery {
                counterparty: account.counterparty,
                section: account.section,
                as_at,
                after: None,
            };
            loop {
                let page = self.ask(&query)?;
                let period = if page.period.to == as_at {
                    page.period.to_string()
                } else {
                    format!("{} as at {as_at}", page.period)
                };
                let head = head(statement, &query.counterparty, &query.section, period);
                self.write_claims(&mut output, &head, &query.section, page.items)?;
                if page.next.is_none() {
                    break;
                }
                query.after = page.next;
            }
        }
        output.finish()
    }

    fn write_claims<W: Write + Send>(
        &self,
        output: &mut Output<W>,
        head: &[Cell],
        section: &Section,
        lines: Vec<ClaimLine>,
    ) -> Result<()> {
        let claims = lines.iter().filter_map(|line| line.claim.clone()).collect();
        // They come in the order asked.
        let mut causes = self
            .ask(&ClaimCausesQuery { claims })?
            .into_iter()
            .peekable();
        for line in lines {
            let cause = causes.next_if(|cause| Some(&cause.claim) == line.claim.as_ref());
            output.row(head, section.currency, &columns::claim(line, cause))?;
        }
        Ok(())
    }
}
