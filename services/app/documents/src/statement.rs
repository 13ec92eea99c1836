//! A statement or cash call as a paper.

use cedent_money::{Amount, Currency};
use cedent_settlement::{
    Capacity, CurrentAccount, Debtor, Statement, StatementDetails, StatementDetailsQuery,
    StatementStatus, WholeTreaty,
};
use cedent_splitter::{Form, TreatyQuery, TreatyReport};

use crate::loss::LossOf;
use crate::paper::{Facts, Paper, Row, Table};
use crate::parties::{Addressee, Parties};
use crate::{Documents, Result};

impl Documents<'_> {
    /// A page that needs no other file.
    pub fn statement_html(&self, statement: &Statement) -> Result<String> {
        self.statement_paper(statement)?.html()
    }

    /// The statement as it was issued, whatever has been paid since.
    pub fn statement_paper(&self, statement: &Statement) -> Result<Paper> {
        let parties = self.parties()?;
        let mut details = self.ask(&StatementDetailsQuery {
            statement: statement.statement,
        })?;
        let treaty = match statement.section.treaty.clone() {
            Some(treaty) => self.find(&TreatyQuery {
                treaty,
                as_at: None,
            })?,
            None => None,
        };
        // Where each risk is accepted by itself, a reinsurer has no one share of the whole.
        let has_one_panel = |report: &TreatyReport| {
            matches!(report.treaty.form, Form::Obligatory | Form::OpenCover)
        };
        if !treaty.as_ref().is_some_and(has_one_panel) {
            details.whole_treaty = None;
        }
        let whole = details.whole_treaty.as_ref();

        let mut paper = Paper::new(title(statement), statement.statement);
        if statement.status == StatementStatus::Void {
            paper.boxed("This statement is void. Nothing is to be paid on it.");
        }
        paper.facts(head(statement, &parties, whole));
        paper.table(lines(statement, whole));
        add_change_of_share(&mut paper, statement, whole);
        if statement.status != StatementStatus::Void {
            add_balance(&mut paper, statement, &parties);
        }
        if let Some(account) = &details.account {
            add_account(&mut paper, statement, account);
        }
        if statement.is_for_period() {
            add_notes(&mut paper, statement, &details);
            add_late_items(&mut paper, statement);
        }
        if let Some(treaty) = &treaty
            && statement.cash_call.is_some()
        {
            self.add_called_loss(&mut paper, statement, &details, treaty)?;
        }
        Ok(paper)
    }

    fn add_called_loss(
        &self,
        paper: &mut Paper,
        statement: &Statement,
        details: &StatementDetails,
        treaty: &TreatyReport,
    ) -> Result<()> {
        paper.text(format_args!(
            "The statement for {} will credit this call.",
            statement.period
        ));
        if let Some(gross) = &details.gross_claim {
            paper.text(format_args!(
                "When it was made, the gross loss stood at {} paid and {} in reserve.",
                gross.paid.grouped(),
                gross.reserve.grouped()
            ));
        }
        let loss = LossOf {
            claim: statement.cash_call.as_ref(),
            occurrence: statement.occurrence.as_deref(),
        };
        self.add_loss(paper, loss, treaty, &statement.counterparty)
    }
}

fn title(statement: &Statement) -> &'static str {
    if statement.cash_call.is_some() {
        "Cash call"
    } else if statement.instalment.is_some() {
        "Deposit premium instalment"
    } else if statement.is_opening_item() {
        "Opening balance"
    } else {
        "Statement of account"
    }
}

fn head(statement: &Statement, parties: &Parties, whole: Option<&WholeTreaty>) -> Facts {
    let section = &statement.section;
    let mut facts = parties.letterhead(Addressee {
        name: &statement.counterparty,
        broker: statement.broker.as_ref(),
        reference: statement.reference.as_deref(),
    });
    match section.role {
        Capacity::Reinsurer => facts.add_known("Treaty", section.treaty.as_ref()),
        Capacity::Coinsurer => facts.add("For", "Your share of the co-insurance that we lead"),
        Capacity::Lead => facts.add(
            "For",
            "Our share of the business that you lead or cede to us",
        ),
    }
    facts.add_known("Your share", whole.map(|whole| whole.share.percent()));
    facts.add_known("Occurrence", statement.occurrence.as_ref());
    facts.add_known("Claim", statement.called_claim());
    facts.add("Underwriting year", section.underwriting_year);
    let period = statement.period;
    facts.add(
        "Period",
        format_args!("{period} ({} to {})", period.from, period.to),
    );
    facts.add("Currency", section.currency);
    facts.add("Issued", statement.issued);
    facts
}

/// An amount in the column of the side that it is due to.
fn by_side(amount: Amount) -> [String; 2] {
    let text = amount.abs().grouped();
    if amount.is_negative() {
        [String::new(), text]
    } else {
        [text, String::new()]
    }
}

fn or_blank(amount: Option<Amount>) -> String {
    amount.map_or_else(String::new, Amount::grouped)
}

/// The column at 100% keeps its signs, since a change of share can put a line on the other side.
fn lines(statement: &Statement, whole: Option<&WholeTreaty>) -> Table {
    let currency = statement.section.currency;
    let mut table = Table::new(&["Item", "Due to you", "Due to us"]);
    for line in &statement.lines {
        table.rows.push(Row {
            working: line.working.clone(),
            ..Row::new(line.item.label(), by_side(line.amount))
        });
    }
    let owed_by = |side: Debtor| {
        let amounts = statement.lines.iter().map(|line| line.amount);
        let total: Amount = amounts.filter(|amount| Debtor::of(*amount) == side).sum();
        currency.exact(total.abs()).grouped()
    };
    let mut total = Row::new(
        "Total",
        [owed_by(Debtor::Us), owed_by(Debtor::Counterparty)],
    );
    if let Some(whole) = whole {
        table.headings.insert(1, "At 100%".to_owned());
        for (row, line) in table.rows.iter_mut().zip(&whole.lines) {
            row.figures.insert(0, or_blank(line.amount));
        }
        let balance: Option<Amount> = whole.lines.iter().map(|line| line.amount).sum();
        total
            .figures
            .insert(0, or_blank(balance.map(|it| currency.exact(it))));
    }
    table.total = Some(total);
    table
}

fn add_change_of_share(paper: &mut Paper, statement: &Statement, whole: Option<&WholeTreaty>) {
    let Some(whole) = whole else { return };
    let Some(before) = whole.share_before else {
        return;
    };
    paper.heading(format_args!(
        "Included above for earlier periods: your share was {}, and is {}",
        before.percent(),
        whole.share.percent()
    ));
    let mut table = Table::new(&["Item", "Due to you", "Due to us"]);
    for (line, at_100) in statement.lines.iter().zip(&whole.lines) {
        if !at_100.change_of_share.is_zero() {
            table
                .rows
                .push(Row::new(line.item.label(), by_side(at_100.change_of_share)));
        }
    }
    paper.table(table);
}

fn add_balance(paper: &mut Paper, statement: &Statement, parties: &Parties) {
    let counterparty = &statement.counterparty;
    let (creditor, paid_to) = match statement.owed_by {
        Debtor::Nobody => return paper.boxed("Nothing is due."),
        Debtor::Us => (
            Some(counterparty),
            statement.broker.as_ref().or(Some(counterparty)),
        ),
        Debtor::Counterparty => (parties.us.as_ref(), parties.us.as_ref()),
    };
    paper.boxed(format_args!(
        "Balance due to {}: {} {}, by {}.",
        creditor.map_or("us", |name| name.as_str()),
        statement.section.currency,
        statement.balance.abs().grouped(),
        statement.due
    ));
    if let Some(name) = paid_to
        && let Some(bank) = parties.bank(name)
    {
        let mut facts = Facts::default();
        facts.add("Payment to", format_args!("{name}\n{bank}"));
        facts.add("Payment reference", statement.statement);
        paper.facts(facts);
    }
}

fn add_account(paper: &mut Paper, statement: &Statement, account: &CurrentAccount) {
    paper.heading(format_args!("Your account on {}", statement.issued));
    let mut table = Table::new(&["", "Due to you", "Due to us"]);
    let brought_forward = match account.previous {
        Some(previous) => format!("Balance brought forward from {previous}"),
        None => "Balance brought forward".to_owned(),
    };
    table
        .rows
        .push(Row::new(brought_forward, by_side(account.brought_forward)));
    if !account.billed_since.is_zero() {
        let label = "Cash calls and other items billed since";
        table
            .rows
            .push(Row::new(label, by_side(account.billed_since)));
    }
    if !account.reversed.is_zero() {
        let label = "Earlier payments reversed";
        table.rows.push(Row::new(label, by_side(account.reversed)));
    }
    let payments = if account.payments.is_negative() {
        "Payments made to you, or set off"
    } else {
        "Payments received from you, or set off"
    };
    table
        .rows
        .push(Row::new(payments, by_side(account.payments)));
    table
        .rows
        .push(Row::new("This statement", by_side(statement.balance)));
    table.total = Some(Row::new(
        "Balance carried forward",
        by_side(account.carried_forward),
    ));
    paper.table(table);
    let currency = statement.section.currency;
    if !account.unpaid.is_empty() {
        let unpaid = account.unpaid.iter();
        let unpaid = unpaid.map(|it| format!("{} ({})", it.statement, due_to(currency, it.amount)));
        paper.text(format_args!(
            "Still unpaid: {}.",
            Vec::from_iter(unpaid).join("; ")
        ));
    }
    if !account.overpaid.is_zero() {
        let overpaid = due_to(currency, account.overpaid);
        paper.text(format_args!(
            "Overpaid on all our accounts, and not included: {overpaid}."
        ));
    }
}

fn due_to(currency: Currency, amount: Amount) -> String {
    let side = if amount.is_negative() { "us" } else { "you" };
    format!("{currency} {} due to {side}", amount.abs().grouped())
}

fn add_notes(paper: &mut Paper, statement: &Statement, details: &StatementDetails) {
    paper.heading(format_args!("Notes at {}", statement.period.to));
    let whole = details.whole_treaty.as_ref();
    let mut table = match whole {
        Some(_) => Table::new(&["", "At 100%", "Your share"]),
        None => Table::default(),
    };
    let mut add = |label: &str, at_100: fn(&WholeTreaty) -> Option<Amount>, own: Amount| {
        let at_100 = whole.map(|whole| or_blank(at_100(whole)));
        table
            .rows
            .push(Row::new(label, at_100.into_iter().chain([own.grouped()])));
    };
    add(
        "Outstanding losses",
        |whole| whole.outstanding_losses,
        statement.outstanding_losses,
    );
    if !statement.outstanding_retained.is_zero() {
        add(
            "Reserves that we keep under the corridor and cap, besides",
            |_| None,
            statement.outstanding_retained,
        );
    }
    if let Some(unearned) = details.unearned_premium {
        add("Unearned premium", |whole| whole.unearned_premium, unearned);
    }
    if !statement.deposits_held.is_zero() {
        add("Deposits that we hold", |_| None, statement.deposits_held);
    }
    paper.table(table);
}

fn add_late_items(paper: &mut Paper, statement: &Statement) {
    if statement.late.is_empty() {
        return;
    }
    paper.heading("Included above for periods that were closed");
    let mut table = Table::new(&[
        "Period",
        "Underwriting year",
        "Premium",
        "Commission",
        "Paid losses",
        "Change in outstanding",
    ]);
    for late in &statement.late {
        let amounts = [late.premium, late.commission, late.paid, late.outstanding];
        let year = [late.underwriting_year.to_string()];
        table.rows.push(Row::new(
            late.period,
            year.into_iter().chain(amounts.map(Amount::grouped)),
        ));
    }
    paper.table(table);
}
