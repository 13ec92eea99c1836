//! Holding the rows against the book before any is sent, so that a file is booked whole or not at
//! all.

use anyhow::Result;
use cedent_contract::{Code, Fault, SenderName};
use cedent_money::Amount;
use cedent_policies::ListPolicies;
use cedent_runtime::Book;

use super::book_copy::{BookCopy, Tried};
use super::findings::Findings;
use super::gross::{Gross, GrossChange};
use super::listing_kind::ListingKind;
use super::options::ImportOptions;
use super::outcome::{Effect, Tally};
use super::pending::PendingCommands;
use super::query_check::{self, QueryCheck};
use super::repeats;
use super::row::{ListedRow, Period};

/// Checks one file's rows against a book.
pub(crate) struct BookCheck<'a> {
    book: &'a Book,
    options: &'a ImportOptions,
    /// Without one, only what queries can tell is checked.
    copy: Option<BookCopy>,
    /// Whether these are the book's first policies, to be booked for real.
    is_first_portfolio: bool,
    forecast: Forecast,
}

/// What the good rows would do. It is complete only for a dry run.
#[derive(Default)]
pub struct Forecast {
    /// How many would be new, changed or unchanged.
    pub tally: Tally,
    /// What they would add to the book's gross figures.
    pub change: Gross,
}

impl Forecast {
    /// The book's gross figures as they are, and as the rows would leave them.
    pub fn gross_changes(&self, book: &Book) -> Result<Vec<GrossChange>> {
        let before = Gross::of(book)?;
        let mut after = before.clone();
        after.add_all(&self.change);
        Ok(before.compare(&after))
    }
}

impl<'a> BookCheck<'a> {
    /// Reads what it needs of the book.
    pub fn new(book: &'a Book, sender: &SenderName, options: &'a ImportOptions) -> Result<Self> {
        let copy = BookCopy::open(book, sender, options.kind.command(), options.dry_run)?;
        let first_page = ListPolicies {
            limit: Some(1),
            ..ListPolicies::default()
        };
        let is_first_portfolio = options.kind == ListingKind::Policies
            && !options.dry_run
            && book.query(&first_page)?.items.is_empty();
        Ok(Self {
            book,
            options,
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
        pending: &mut PendingCommands,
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
            let data = pending.load(stored)?;
            let mut faults = Vec::new();
            if needs_queries {
                faults = query_check.faults(self.book, self.options.kind, row, &data)?;
            }
            let mut tried = None;
            if faults.is_empty() {
                if let Some(copy) = &mut self.copy {
                    tried = Some(copy.try_command(self.options.kind.command(), data)?);
                }
                faults = self.trial_faults(row, tried.as_ref(), is_first)?;
            }
            for fault in &faults {
                findings.refuse(row, fault);
            }
            trials.push(tried);
            is_first = false;
        }
        repeats::hold_back(rows, self.options, findings);
        let is_in_book = |tried: &Option<Tried>| tried.as_ref().is_some_and(|it| it.is_in_book);
        // A row was tried after the others of its claim or policy, so all are left out or none.
        if trials.iter().all(is_in_book) {
            rows.iter_mut().for_each(|row| row.is_in_book = true);
        }
        self.add_to_forecast(rows, trials, findings)?;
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
        if self.options.kind == ListingKind::Policies
            && is_first
            && !matches!(effect, Some(Effect::New | Effect::Unchanged))
            && let Some(period) = row.period
            && let Some(policy) = query_check::policy(self.book, &row.id)?
        {
            let stored = Period {
                from: policy.from,
                to: policy.to,
            };
            if self.options.period_is_ambiguous(period, stored) {
                return Ok(vec![repeats::ambiguous_period(
                    &row.id, period, stored, "the book",
                )]);
            }
        }
        if self.options.claim_prefix.is_some()
            && !self.options.restate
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

    /// Adds the rows that are still good to the forecast, and records what they warn of.
    fn add_to_forecast(
        &mut self,
        rows: &[ListedRow],
        trials: Vec<Option<Tried>>,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut paid_by_last_row = None;
        for (row, tried) in rows.iter().zip(trials) {
            let (
                Some(_),
                Some(Tried {
                    outcome, change, ..
                }),
            ) = (row.stored(), tried)
            else {
                continue;
            };
            self.forecast.tally.add(outcome.effect);
            self.forecast.change.add_all(&change);
            // A real import shows the warnings of the real outcomes.
            if self.options.dry_run {
                for warning in &outcome.warnings {
                    findings.remark(&row.location, format_args!("warning: {warning}"));
                }
            }
            let Some(paid) = &row.paid else { continue };
            if outcome.effect != Effect::Unchanged {
                let paid_in_book = match paid_by_last_row {
                    Some(paid) => paid,
                    None => query_check::claim(self.book, &row.id)?
                        .map_or(Amount::ZERO, |claim| claim.paid),
                };
                if paid_in_book != paid.before {
                    let text = format_args!(
                        "warning: claim `{}` has {} as previously paid, but {paid_in_book} stood; the difference is booked \
                         with this row, so load any earlier bordereau first",
                        row.id, paid.before
                    );
                    findings.remark(&row.location, text);
                }
            }
            paid_by_last_row = Some(paid.after);
        }
        Ok(())
    }
}
