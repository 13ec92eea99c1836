//! Reporting a claim, handling it, and gathering claims into an occurrence.

use axum::response::Response;
use cedent_contract::{Command, Outcome, Query};
use cedent_policies::{
    AssignOccurrence, ClaimDetail, CloseClaim, CorrectClaim, DeclineClaim, GetClaim, PayClaim,
    PayClaimExpense, RecoverOnClaim, ReopenClaim, ReportClaim, RevalueClaim,
};
use cedent_pricing::product::ClaimBasis;

use super::policy::{self, last_command};
use crate::console::command_form::{CommandForm, FormPage, Posted};
use crate::console::view::{Card, Cell, Choice, Facts, Links, Page, date, link_to, money};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

pub async fn report(mut visit: Visit) -> Result<Response> {
    let policy = policy::named(&visit, None).await?;
    let id = &policy.summary.policy;
    let mut covers = policy.cover_descriptions.clone();
    // The loss may be under a cover that has ended since.
    let loss_date = visit.form.get("loss_date").parse();
    let then = policy::named(&visit, loss_date.ok().or(Some(policy.summary.from))).await;
    for cover in then.into_iter().flat_map(|then| then.cover_descriptions) {
        if covers.iter().all(|known| known.cover != cover.cover) {
            covers.push(cover);
        }
    }
    let mut shown = vec!["amount"];
    for cover in &covers {
        shown.extend_from_slice(match cover.basis {
            ClaimBasis::DailyBenefit => &["days"],
            ClaimBasis::FixedBenefit => &["event"],
            ClaimBasis::IncomeShortfall => &["expected_income", "actual_income"],
            _ => &["value"],
        });
    }
    shown.push("total");
    let choices = covers.iter().map(|it| Choice::new(&it.cover, &it.name));
    let form = CommandForm::of::<ReportClaim>("Report the claim")
        .fixed("policy", id)
        .hide(&["item"])
        .show(&["claim", "loss_date", "cover", "peril", "loss"])
        .label("claim", "Claim number")
        .prefill("claim", visit.fresh_id("C"))
        .choices("cover", choices)
        .required("cover")
        .help("cover", "")
        .help("peril", "The cause, such as fire or storm");
    let mut form = with_loss(form, &shown);
    form.check_role(&visit)?;
    if let Posted::Send(data) = form.receive(&mut visit) {
        let claim = visit.form.get("claim");
        let done = Done {
            next: if visit.may_ask(GetClaim::NAME) {
                link_to("claim", claim)
            } else {
                link_to("policy", id)
            },
            notice: format!("Claim {claim} is reported."),
        };
        let then = |outcome: &Outcome| policy::unless_referred(outcome, &policy, done);
        if let Some(response) = visit.submit_then(data, then).await {
            return Ok(response);
        }
    }
    let page = policy::page(format_args!("Report a claim on {id}"), &policy);
    let page = page.aside(policy::as_it_is(&policy));
    Ok(form.onto(page, &mut visit, "The claim").show(&visit))
}

fn with_loss(form: CommandForm, shown: &[&str]) -> CommandForm {
    form.show_in("loss", shown)
        .open("loss")
        .label("loss", "The loss")
        .help("loss", "The policy's terms decide what is paid for it")
        .label("loss.amount", "Amount of the loss")
        .help(
            "loss.amount",
            "Before any deductible, and with what is paid already",
        )
        .label("loss.total", "A total loss")
        .label("loss.days", "Days off work")
        .label("loss.from", "First day off work")
        .label("loss.to", "Last day off work")
        .row_label("loss.other_insurance", "Sum insured")
}

pub async fn revalue(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<RevalueClaim>(&claim, "Revalue the claim");
    let form = with_last_loss(form, &claim);
    run(visit, &claim, form, "Revalue", "The claim is revalued.").await
}

pub async fn reopen(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<ReopenClaim>(&claim, "Reopen the claim");
    let form = with_last_loss(form, &claim);
    run(visit, &claim, form, "Reopen", "The claim is open again.").await
}

/// A new loss replaces the whole of the last, so the form starts from that.
fn with_last_loss(form: CommandForm, claim: &ClaimDetail) -> CommandForm {
    with_loss(form, &["amount", "total"])
        .show(&["reason", "loss"])
        .prefill("loss", &claim.loss)
}

pub async fn pay(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<PayClaim>(&claim, "Record the payment")
        .show(&["amount", "reference", "final"])
        .prefill("amount", claim.summary.outstanding)
        .required("amount")
        .help("amount", "At most what is outstanding")
        .label("final", "The final payment");
    run(visit, &claim, form, "Pay", "The payment is recorded.").await
}

pub async fn pay_expense(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<PayClaimExpense>(&claim, "Record the expense")
        .show(&["amount", "reference"])
        .help("amount", "Such as an adjuster's fee; it is not indemnity");
    let notice = "The expense is recorded.";
    run(visit, &claim, form, "Pay an expense on", notice).await
}

pub async fn recover(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<RecoverOnClaim>(&claim, "Record the recovery").show(&[
        "kind",
        "amount",
        "reference",
    ]);
    let notice = "The recovery is recorded.";
    run(visit, &claim, form, "Record a recovery on", notice).await
}

pub async fn close(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<CloseClaim>(&claim, "Close the claim")
        .show(&["reason"])
        .help("reason", "What is outstanding is released");
    run(visit, &claim, form, "Close", "The claim is closed.").await
}

pub async fn decline(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<DeclineClaim>(&claim, "Decline the claim").show(&["reason"]);
    run(visit, &claim, form, "Decline", "The claim is declined.").await
}

pub async fn correct(visit: Visit) -> Result<Response> {
    let claim = named(&visit).await?;
    let form = on_claim::<CorrectClaim>(&claim, "Correct the claim")
        .show(&["reason"])
        .section(
            "What was wrong",
            &["loss_date", "loss_time", "policy", "cover", "item"],
        );
    run(visit, &claim, form, "Correct", "The claim is corrected.").await
}

pub async fn assign_occurrence(visit: Visit) -> Result<Response> {
    let day = visit.parameters.exact("date");
    let form = CommandForm::of::<AssignOccurrence>("Assign the occurrence")
        .show(&["occurrence", "from", "to", "peril"])
        .help("occurrence", "Its name, such as Storm Ada")
        .label("from", "First loss date")
        .help("from", "")
        .prefill("from", day)
        .label("to", "Last loss date")
        .prefill("to", day)
        .prefill("peril", visit.parameters.exact("peril"))
        .label("replace", "Take claims from other occurrences")
        .label("scope", "Only policies that match a rule")
        .help(
            "scope",
            "A rule lists facts that must all hold, such as region and north",
        )
        .row_label("scope", "Rule");
    let about = "Every claim with a loss in these days becomes part of one event to treaties";
    let occurrence = visit.form.get("occurrence");
    let page = FormPage {
        form,
        page: Page::new("Assign an occurrence", about),
        title: "The occurrence",
        done: Done {
            next: "/claims".to_owned(),
            notice: format!("The claims that match are assigned to {occurrence}."),
        },
    };
    page.run(visit).await
}

async fn named(visit: &Visit) -> Result<ClaimDetail> {
    let query = visit.id_as("claim").map(|claim| GetClaim { claim });
    visit.ask_if_valid(query).await
}

/// A command about this claim, which is refused if the claim changes meanwhile.
fn on_claim<C: Command>(claim: &ClaimDetail, button: &'static str) -> CommandForm {
    CommandForm::of::<C>(button)
        .fixed("claim", &claim.summary.claim)
        .unless_changed("unchanged_since", last_command(&claim.commands))
}

async fn run(
    visit: Visit,
    claim: &ClaimDetail,
    form: CommandForm,
    verb: &str,
    notice: &str,
) -> Result<Response> {
    let summary = &claim.summary;
    let back = link_to("claim", &summary.claim);
    let about = format!(
        "Loss of {} on policy {} · amounts in {}, for 100% of the risk",
        date(summary.loss_date),
        summary.policy,
        summary.currency
    );
    let amount = |amount| money(summary.currency, amount);
    let facts = Facts::default()
        .fact("Status", Cell::status(summary.status))
        .fact("Indemnity", amount(summary.indemnity))
        .fact("Paid", amount(summary.paid))
        .fact("Outstanding", amount(summary.outstanding))
        .fact("Recovered", amount(summary.salvage + summary.subrogation))
        .fact("Expenses", amount(summary.expenses));
    let page = FormPage {
        form,
        page: Page::new(format_args!("{verb} {}", summary.claim), about)
            .tools(Links::tabs().to("Back to the claim", back.clone()))
            .aside(Card::new("The claim now").with(facts)),
        title: "",
        done: Done {
            next: back,
            notice: notice.to_owned(),
        },
    };
    page.run(visit).await
}
