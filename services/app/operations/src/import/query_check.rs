//! What queries can tell of the rows. It stands in for a trial where the sender may not read a
//! running book's journal.

use std::collections::BTreeMap;

use anyhow::Result;
use cedent_contract::{Code, Fault};
use cedent_money::Currency;
use cedent_policies::{ClaimSummary, GetPolicy, ListClaims, ListPolicies, PolicySummary};
use cedent_runtime::{Book, Error};
use chrono::NaiveDate;
use serde::Deserialize;

use super::listing_kind::ListingKind;
use super::row::{ListedRow, Period};

/// What the rows of one claim or policy have said so far, and the book does not know yet.
#[derive(Default)]
pub(crate) struct QueryCheck {
    policy: Option<String>,
    loss_date: Option<NaiveDate>,
    /// The last day of each term, by its first.
    terms: Option<BTreeMap<NaiveDate, NaiveDate>>,
}

#[derive(Deserialize)]
struct Stated {
    policy: Option<String>,
    loss_date: Option<NaiveDate>,
    currency: Option<Currency>,
    #[serde(default)]
    renewal: bool,
}

impl QueryCheck {
    /// The faults of the next row, whose command has this `data`.
    pub fn faults(
        &mut self,
        book: &Book,
        kind: ListingKind,
        row: &ListedRow,
        data: &str,
    ) -> Result<Vec<Fault>> {
        let stated: Stated = serde_json::from_str(data)?;
        if kind == ListingKind::Policies {
            return match row.period {
                Some(period) if stated.renewal => {
                    Ok(self.overlap(book, &row.id, period)?.into_iter().collect())
                }
                _ => Ok(Vec::new()),
            };
        }
        self.policy = stated.policy.or(self.policy.take());
        self.loss_date = stated.loss_date.or(self.loss_date);
        if kind == ListingKind::ClaimMovements
            && (self.policy.is_none() || self.loss_date.is_none())
        {
            let Some(claim) = claim(book, &row.id)? else {
                let message = format_args!(
                    "claim `{}` is not in the book; give its `policy` and `loss_date`",
                    row.id
                );
                return Ok(vec![Fault::new(Code::NotFound, "claim", message)]);
            };
            self.policy = Some(claim.policy.to_string());
            self.loss_date = Some(claim.loss_date);
        }
        let id = self.policy.as_deref().unwrap_or(&row.id);
        let mut found = policy(book, id)?;
        // A claim may name an item as `POLICY/ITEM`.
        if found.is_none()
            && kind.is_about_claims()
            && let Some((owner, _)) = id.rsplit_once('/')
        {
            found = policy_with_item(book, owner, id)?;
        }
        let Some(PolicySummary { currency, .. }) = found else {
            return Ok(vec![Fault::not_found("policy", id)]);
        };
        let mut faults: Vec<_> = row
            .marks
            .iter()
            .filter_map(|marked| marked.fault(currency.code()))
            .collect();
        if let Some(stated) = stated.currency
            && stated != currency
        {
            let message = format_args!(
                "{stated} is not the policy's {currency}; give the amounts in {currency}"
            );
            faults.push(Fault::new(Code::Conflict, "currency", message));
        }
        Ok(faults)
    }

    fn overlap(&mut self, book: &Book, id: &str, period: Period) -> Result<Option<Fault>> {
        let terms = match &mut self.terms {
            Some(terms) => terms,
            unknown => unknown.insert(stored_terms(book, id)?),
        };
        let other = terms
            .iter()
            .find(|(from, to)| **from != period.from && **from <= period.to && period.from <= **to);
        if let Some((from, to)) = other {
            let message = format_args!(
                "{period} overlaps the term {from} to {to} of policy `{id}`; correct either"
            );
            return Ok(Some(Fault::new(Code::Conflict, "from", message)));
        }
        terms.insert(period.from, period.to);
        Ok(None)
    }
}

fn stored_terms(book: &Book, id: &str) -> Result<BTreeMap<NaiveDate, NaiveDate>> {
    let Some(summary) = policy(book, id)? else {
        return Ok(BTreeMap::new());
    };
    let detail = book.query(&GetPolicy {
        policy: summary.policy,
        as_of: None,
    })?;
    Ok(detail
        .terms
        .iter()
        .map(|term| (term.from, term.to))
        .collect())
}

/// The policy, if the book has it. It comes from the list, since the query for one policy reads its
/// whole history.
pub(crate) fn policy(book: &Book, id: &str) -> Result<Option<PolicySummary>> {
    let query = ListPolicies {
        prefix: id.to_owned(),
        limit: Some(1),
        ..ListPolicies::default()
    };
    Ok(book
        .query(&query)?
        .items
        .into_iter()
        .find(|policy| policy.policy.as_str() == id))
}

/// The policy `owner`, if `id` is that of one of its items.
fn policy_with_item(book: &Book, owner: &str, id: &str) -> Result<Option<PolicySummary>> {
    let Ok(item) = id.parse() else {
        return Ok(None);
    };
    let query = GetPolicy {
        policy: item,
        as_of: None,
    };
    match book.query(&query) {
        Ok(_) => policy(book, owner),
        Err(Error::Refused(_)) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// As [`policy`], for a claim.
pub(crate) fn claim(book: &Book, id: &str) -> Result<Option<ClaimSummary>> {
    let query = ListClaims {
        prefix: id.to_owned(),
        limit: Some(1),
        ..ListClaims::default()
    };
    Ok(book
        .query(&query)?
        .items
        .into_iter()
        .find(|claim| claim.claim.as_str() == id))
}
