//! A statement's payments: recording one, showing them with any overpayment, and reversing one.

use axum::response::Response;
use cedent_contract::Command;
use cedent_money::Amount;
use cedent_settlement::{
    Debtor, PayStatement, ReverseSettlement, Statement, StatementPayment, StatementPayments,
    StatementPaymentsQuery, StatementQuery, StatementStatus,
};

use crate::console::command_form::{CommandForm, FormPage};
use crate::console::view::{
    Card, Cell, Choice, Lines, Links, Page, Table, cells, date, link_to, money,
};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

/// A statement with what has been paid on it.
pub struct Payments<'a> {
    pub statement: &'a Statement,
    pub found: StatementPayments,
}

/// The form for a payment, which is refused if another is recorded meanwhile.
pub fn payment_form(statement: &Statement) -> CommandForm {
    let currency = statement.section.currency;
    let payer = match statement.owed_by {
        Debtor::Us => "What we paid",
        _ => "What they paid",
    };
    CommandForm::of::<PayStatement>("Mark paid")
        .fixed("statement", statement.statement)
        .fixed("currency", currency)
        .unless_changed("expected_unpaid", statement.unpaid)
        .show(&["amount", "date", "reference"])
        .label("amount", format_args!("Amount in {currency}"))
        .help("amount", payer)
        .prefill("amount", statement.unpaid.abs())
        .required("amount")
        .label("date", "Paid on")
        .help("date", "Today unless given")
        .label("reference", "Bank reference")
        .help("reference", "")
}

impl<'a> Payments<'a> {
    pub async fn of(visit: &Visit, statement: &'a Statement) -> Result<Self> {
        let query = StatementPaymentsQuery {
            statement: statement.statement,
        };
        let found = visit.ask(&query).await?;
        Ok(Self { statement, found })
    }

    /// Adds what was paid beyond the balance to the page's figures, if anything was.
    pub fn with_overpayment(&self, page: Page) -> Page {
        let overpaid: Amount = self.found.payments.iter().map(|it| it.overpaid).sum();
        if overpaid.is_zero() {
            return page;
        }
        let currency = self.statement.section.currency;
        let note = format!("{currency}, beyond what was owed");
        page.figure("Overpaid", money(currency, overpaid), note)
    }

    pub fn card(&self) -> Option<Card> {
        let StatementPayments { payments, credit } = &self.found;
        if payments.is_empty() && credit.is_zero() {
            return None;
        }
        let currency = self.statement.section.currency;
        let row = |payment: &StatementPayment| {
            let mut note = format!("Command\u{a0}{}", payment.number);
            if payment.statements > 1 {
                note += &format!(", netting {} statements", payment.statements);
            }
            cells![
                Cell::from(payment.date).note(note),
                payment.reference.clone(),
                Cell::money(currency, payment.settled.abs()),
                Cell::money(currency, payment.overpaid)
            ]
        };
        let headings = ["Paid on", "Reference", "Settled", "Overpaid"];
        let card = Card::new("Payments")
            .with(Lines::warning("A credit stands", self.credit()))
            .with(Table::new(&headings, payments.iter().map(row)));
        Some(card)
    }

    fn credit(&self) -> Option<String> {
        let credit = self.found.credit;
        let party = &self.statement.counterparty;
        let currency = self.statement.section.currency;
        let who = match Debtor::of(credit) {
            Debtor::Nobody => return None,
            Debtor::Us => format!("{party} has overpaid us"),
            Debtor::Counterparty => format!("We have overpaid {party}"),
        };
        Some(format!(
            "{who} by {currency} {}, on all statements together. A netting sets it off.",
            money(currency, credit.abs())
        ))
    }
}

/// Whether the statement's page has the form for a payment.
pub fn takes_payment(visit: &Visit, statement: &Statement) -> bool {
    visit.may_send(PayStatement::TYPE)
        && !statement.unpaid.is_zero()
        && statement.status != StatementStatus::Void
}

pub async fn reverse(visit: Visit) -> Result<Response> {
    let query = visit.id_as("statement");
    let query = query.map(|statement| StatementQuery { statement });
    let statement = visit.ask_if_valid(query).await?;
    let id = statement.statement;
    let payments = Payments::of(&visit, &statement).await?;
    let choices = payments.found.payments.iter().map(|payment| {
        let amount = payment.settled.abs() + payment.overpaid;
        let amount = money(statement.section.currency, amount);
        let mut label = format!("{amount} on {}", date(payment.date));
        if let Some(reference) = &payment.reference {
            label += &format!(", {reference}");
        }
        Choice::new(payment.number, label)
    });
    let form = CommandForm::of::<ReverseSettlement>("Reverse the payment")
        .fixed("statement", id)
        .hide(&["reference"])
        .unless_changed("expected_unpaid", statement.unpaid)
        .show(&["number", "reason"])
        .choices("number", choices)
        .label("number", "Payment")
        .help("number", "A netting is reversed on all its statements")
        .required("number");
    let back = link_to("statement", id);
    let page = FormPage {
        form,
        page: Page::new(
            format_args!("Reverse a payment on {id}"),
            &statement.counterparty,
        )
        .tools(Links::tabs().to("Back to the statement", back.clone()))
        .card(payments.card()),
        title: "The reversal",
        done: Done {
            next: back,
            notice: "The payment is reversed.".to_owned(),
        },
    };
    page.run(visit).await
}
