//! Holding the rows against the book before any is sent, so that a file is booked whole or not at all.

use anyhow::Result;
use cedent_contract::{Code, Fault, SenderName};
use cedent_money::Amount;
use cedent_policies::ListPolicies;
use cedent_runtime::Book;

use super::batch::Batch;
use super::book_copy::{BookCopy, Tried};
use super::business::Rules;
use super::outcome::{Effect, Tally};
use super::query_check::{self, QueryCheck};
use super::repeats;
use super::row::{Findings, ListedRow, Period};
use super::subject::Subject;
use super::summary::Gross;

/// Checks one file's rows against a book.
pub struct BookCheck<'a> {
    book: &'a Book,
    rules: &'a Rules,
    /// Without one, only what queries can tell is checked.
    copy: Option<BookCopy>,
    /// Whether these are the book's first policies, to be booked for real.
    is_first_portfolio: bool,
    forecast: Forecast,
}

/// What the good rows would do. It is complete only for a dry run.
#[derive(Default)]
pub struct Forecast {
    pub tally: Tally,
    pub change: Gross,
}

impl<'a> BookCheck<'a> {
    /// Reads what it needs of the book.
    pub fn new(book: &'a Book, sender: &SenderName, rules: &'a Rules) -> Result<Self> {
        let copy = BookCopy::open(book, sender, rules.subject.command(), rules.dry_run)?;
        let first_page = ListPolicies {
            limit: Some(1),
            ..ListPolicies::default()
        };
        let is_first_portfolio = rules.subject == Subject::Policies
            && !rules.dry_run
            && book.query(&first_page)?.items.is_empty();
        Ok(Self {
            book,
            rules,
            copy,
            is_first_portfolio,
            forecast: Forecast::default(),
        })
    }

    /// What the good rows would do; none if they could not be tried.
    pub fn finish(self) -> Option<Forecast> {
        self.copy.map(|_| self.forecast)
    }

    /// Checks the rows of one claim or policy, which come in the order of booking.
    pub fn check(
        &mut self,
        rows: &mut [ListedRow],
        batch: &mut Batch,
        findings: &mut Findings,
    ) -> Result<()> {
        // Nothing can contradict such a row, and a first load is often the largest.
        if self.is_first_portfolio && rows.len() == 1 {
            return Ok(());
        }
        let mut trials = Vec::new();
        let mut query_check = QueryCheck::default();
        // A currency sign is no part of the command, so a trial cannot check it.
        let needs_queries = self.copy.is_none() || rows.iter().any(|row| !row.marks.is_empty());
        let mut is_first = true;
        for row in rows.iter_mut() {
            let Some(stored) = row.stored() else {
                trials.push(None);
                continue;
            };
            let data = batch.load(stored)?;
            let mut faults = Vec::new();
            if needs_queries {
                faults = query_check.faults(self.book, self.rules.subject, row, &data)?;
            }
            let mut tried = None;
            if faults.is_empty() {
                tried = self
                    .copy
                    .as_mut()
                    .map(|copy| copy.try_command(self.rules.subject.command(), data))
                    .transpose()?;
                faults = self.trial_faults(row, tried.as_ref(), is_first)?;
            }
            faults.iter().for_each(|fault| findings.refuse(row, fault));
            trials.push(tried);
            is_first = false;
        }
        repeats::hold_back(rows, self.rules, findings);
        self.foresee(rows, trials, findings)?;
        self.copy.as_mut().map_or(Ok(()), BookCopy::forget_if_full)
    }

    /// What the book would refuse the row for, or take although it is probably not meant so.
    fn trial_faults(
        &self,
        row: &ListedRow,
        tried: Option<&Tried>,
        is_first: bool,
    ) -> Result<Vec<Fault>> {
        let effect = tried.map(|tried| tried.outcome.effect);
        if self.rules.subject == Subject::Policies
            && is_first
            && !matches!(effect, Some(Effect::New | Effect::Unchanged))
            && let Some(period) = row.period
            && let Some(policy) = query_check::policy(self.book, &row.id)?
        {
            let stored = Period {
                from: policy.from,
                to: policy.to,
            };
            if self.rules.period_is_ambiguous(period, stored) {
                return Ok(vec![repeats::ambiguous_period(
                    &row.id, period, stored, "the book",
                )]);
            }
        }
        if self.rules.claim_prefix.is_some()
            && !self.rules.restate
            && is_first
            && effect == Some(Effect::Changed)
        {
            let message = format_args!(
                "its number `{}` is in the book with other figures; give --restate if it is the same claim, or \
                 another prefix, as in --number-claims=B-, if this file has other claims",
                row.id
            );
            return Ok(vec![Fault::new(Code::Conflict, "", message)]);
        }
        let errors = tried.iter().flat_map(|tried| &tried.outcome.errors);
        let in_terms_of_flags = |fault: &Fault| Fault {
            message: fault.message.replace("`renewal: true`", "--renewals"),
            ..fault.clone()
        };
        Ok(errors.map(in_terms_of_flags).collect())
    }

    /// Adds the rows that are still good to the forecast, and notes what they warn of.
    fn foresee(
        &mut self,
        rows: &[ListedRow],
        trials: Vec<Option<Tried>>,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut paid_by_last_row = None;
        for (row, tried) in rows.iter().zip(trials) {
            let (Some(_), Some(Tried { outcome, change })) = (row.stored(), tried) else {
                continue;
            };
            self.forecast.tally.add(outcome.effect);
            self.forecast.change.add_all(&change);
            // A real import shows the warnings of the real outcomes.
            if self.rules.dry_run {
                outcome
                    .warnings
                    .iter()
                    .for_each(|text| findings.remark(&row.place, format_args!("warning: {text}")));
            }
            let Some(paid) = &row.paid else { continue };
            if outcome.effect != Effect::Unchanged {
                let stood = match paid_by_last_row {
                    Some(paid) => paid,
                    None => query_check::claim(self.book, &row.id)?
                        .map_or(Amount::ZERO, |claim| claim.paid),
                };
                if stood != paid.before {
                    let text = format_args!(
                        "warning: claim `{}` has {} as previously paid, but {stood} stood; the difference is booked \
                         with this row, so load any earlier bordereau first",
                        row.id, paid.before
                    );
                    findings.remark(&row.place, text);
                }
            }
            paid_by_last_row = Some(paid.after);
        }
        Ok(())
    }
}
