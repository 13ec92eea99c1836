//! The buttons that lead from a page to its forms.

use cedent_contract::Command;
use cedent_policies::{
    AssignOccurrence, CancelPolicy, CancellationReason, ClaimDetail, ClaimStatus, CloseClaim,
    CorrectClaim, DeclineClaim, Endorsement, PayClaim, PayClaimExpense, PolicyDetail, PolicyStatus,
    ReceivePremium, RecoverOnClaim, RefundPremium, ReinstatePolicy, RenewPolicy, ReopenClaim,
    ReportClaim, RevalueClaim, ReversePremium,
};
use cedent_settlement::{
    AdjustAccount, ClosePeriods, NetStatements, ReopenPeriods, ReverseSettlement,
};
use cedent_splitter::{Form, Offer, Treaty, TreatyTerms};

use super::premium;
use super::statement::Payments;
use crate::console::view::{Card, Links, link, link_to};
use crate::console::visit::Visit;

/// Links to the forms that the visitor's role may send.
pub struct Actions<'a> {
    visit: &'a Visit,
    links: Option<Links>,
}

impl<'a> Actions<'a> {
    pub fn new(visit: &'a Visit) -> Self {
        Self { visit, links: None }
    }

    pub fn offer<C: Command>(&mut self, label: &str, href: String) {
        if self.visit.may_send(C::TYPE) {
            let links = self.links.take().unwrap_or_else(Links::buttons);
            self.links = Some(links.to(label, href));
        }
    }

    pub fn card(self) -> Option<Card> {
        self.links.map(|links| Card::new("").with(links))
    }
}

/// The buttons on a policy's page.
pub fn on_policy(visit: &Visit, policy: &PolicyDetail) -> Option<Card> {
    let to = |action| link_to(&format!("policy/{action}"), &policy.summary.policy);
    let status = policy.summary.status;
    let is_running = matches!(status, PolicyStatus::Pending | PolicyStatus::InForce);
    let is_priced_here = policy.version.is_some();
    let mut actions = Actions::new(visit);
    if policy.cancellation.is_none() && (is_running || status == PolicyStatus::Expired) {
        actions.offer::<Endorsement>("Endorse", to("endorse"));
        if is_priced_here && policy.renewed_as.is_none() {
            actions.offer::<RenewPolicy>("Renew", to("renew"));
        }
    }
    let reason = policy.cancellation.map(|cancellation| cancellation.reason);
    // One that is cancelled can still be declared void.
    if reason != Some(CancellationReason::Void) {
        actions.offer::<CancelPolicy>("Cancel", to("cancel"));
    }
    if reason == Some(CancellationReason::NonPayment) {
        actions.offer::<ReinstatePolicy>("Reinstate", to("reinstate"));
    }
    actions.offer::<ReportClaim>("Report a claim", to("report"));
    if is_priced_here {
        actions.offer::<ReceivePremium>("Record premium", to("receive"));
    }
    if is_priced_here && policy.account.balance.is_negative() {
        actions.offer::<RefundPremium>("Refund premium", to("refund"));
    }
    if !premium::receipts(policy).is_empty() {
        actions.offer::<ReversePremium>("Reverse a receipt", to("reverse"));
    }
    actions.card()
}

/// The buttons on a claim's page.
pub fn on_claim(visit: &Visit, claim: &ClaimDetail) -> Option<Card> {
    let summary = &claim.summary;
    let to = |action| link_to(&format!("claim/{action}"), &summary.claim);
    let mut actions = Actions::new(visit);
    if summary.status == ClaimStatus::Open {
        actions.offer::<RevalueClaim>("Revalue", to("revalue"));
        if summary.outstanding.is_positive() {
            actions.offer::<PayClaim>("Pay", to("pay"));
        }
        actions.offer::<CloseClaim>("Close", to("close"));
    } else {
        actions.offer::<ReopenClaim>("Reopen", to("reopen"));
    }
    actions.offer::<PayClaimExpense>("Pay an expense", to("expense"));
    if summary.status != ClaimStatus::Declined {
        if summary.paid.is_positive() {
            actions.offer::<RecoverOnClaim>("Record a recovery", to("recover"));
        } else {
            actions.offer::<DeclineClaim>("Decline", to("decline"));
        }
        actions.offer::<CorrectClaim>("Correct", to("correct"));
    }
    let day = summary.loss_date.to_string();
    let like_this = [
        ("date", day.as_str()),
        ("peril", claim.peril.as_deref().unwrap_or("")),
    ];
    let href = link("/claims/occurrence", &like_this);
    actions.offer::<AssignOccurrence>("Assign an occurrence", href);
    actions.card()
}

/// The buttons on a statement's page.
pub fn on_statement(visit: &Visit, payments: &Payments) -> Option<Card> {
    let statement = payments.statement;
    let party = ("party", statement.counterparty.as_str());
    let currency = ("currency", statement.section.currency.code());
    let mut actions = Actions::new(visit);
    if !statement.unpaid.is_zero() || !payments.found.credit.is_zero() {
        let href = link("/statements/net", &[party, currency]);
        actions.offer::<NetStatements>("Net with their other statements", href);
        if let Some(broker) = &statement.broker {
            let href = link("/statements/net", &[("party", broker.as_str()), currency]);
            actions.offer::<NetStatements>("Net with the broker", href);
        }
    }
    if !payments.found.payments.is_empty() {
        let href = link_to("statement/reverse", statement.statement);
        actions.offer::<ReverseSettlement>("Reverse a payment", href);
    }
    if let Some(treaty) = &statement.section.treaty {
        let treaty = ("treaty", treaty.as_str());
        let href = link("/statements/adjust", &[treaty, party, currency]);
        actions.offer::<AdjustAccount>("Adjust the next statement", href);
    }
    actions.card()
}

/// The buttons above the list of statements.
pub fn on_statements(visit: &Visit) -> Option<Card> {
    let mut actions = Actions::new(visit);
    actions.offer::<ClosePeriods>("Close a period", "/statements/close".into());
    actions.offer::<ReopenPeriods>("Take back the last close", "/statements/reopen".into());
    actions.offer::<AdjustAccount>("Adjust an account", "/statements/adjust".into());
    actions.card()
}

/// The button above the list of occurrences.
pub fn on_occurrences(visit: &Visit) -> Option<Card> {
    let mut actions = Actions::new(visit);
    actions.offer::<AssignOccurrence>("Assign an occurrence", "/claims/occurrence".into());
    actions.card()
}

/// The buttons above the programme.
pub fn on_programme(visit: &Visit) -> Option<Card> {
    let mut actions = Actions::new(visit);
    actions.offer::<TreatyTerms>("Write a treaty", "/treaty/new".into());
    actions.offer::<TreatyTerms>("What if we had another treaty", "/treaty/what-if".into());
    actions.card()
}

/// The buttons on a treaty's page.
pub fn on_treaty(visit: &Visit, treaty: &Treaty) -> Option<Card> {
    let to = |action| link_to(&format!("treaty/{action}"), &treaty.treaty);
    let mut actions = Actions::new(visit);
    if treaty.commuted.is_none() {
        actions.offer::<TreatyTerms>("Amend", to("amend"));
    }
    actions.offer::<TreatyTerms>("Renew", to("renew"));
    actions.offer::<TreatyTerms>("What if its terms were different", to("what-if"));
    if treaty.form != Form::Obligatory {
        actions.offer::<Offer>("Place risks", to("risks"));
    }
    actions.card()
}
