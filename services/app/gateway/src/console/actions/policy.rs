//! Endorsing, renewing, cancelling and reinstating a policy, each with its price shown first.

use std::collections::{BTreeMap, BTreeSet};

use axum::response::Response;
use cedent_contract::{Command, Outcome, Query};
use cedent_policies::{
    CancelPolicy, CancellationReason, Endorsement, GetPolicy, PolicyDetail, PreviewCancellation,
    PreviewEndorsement, PreviewReinstatement, PreviewRenewal, ReinstatePolicy, RenewPolicy,
    RequestPreview,
};
use cedent_pricing::CoverTerms;
use cedent_pricing::item::item_of;
use cedent_pricing::rating::FactorSource;
use cedent_quoter::{GetProduct, ProductDetail};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::product_fields;
use crate::console::command_form::{CommandForm, Posted};
use crate::console::view::{
    Card, Cell, Choice, Facts, Lines, Links, Page, Table, cells, key, link_to, money, period, words,
};
use crate::console::visit::{Done, Visit};
use crate::problem::Result;

const SHOW_PRICE: &str = "Show the price";

pub async fn endorse(visit: Visit) -> Result<Response> {
    let policy = named(&visit, None).await?;
    let form = on_policy::<Endorsement>(&policy, "Book the endorsement")
        .label("effective", "Takes effect on")
        .label("from", "New first day")
        .label("to", "New last day")
        .label("repaid", "Loan repaid early")
        .help("coinsurance", "The shares from now on, in full")
        .prefill("coinsurance", &policy.coinsurance)
        .only_if_changed("coinsurance");
    let form = product_fields::coinsurance(form);
    let form = match product(&visit, &policy, None).await? {
        Some(product) => endorse_terms(form, &visit, &policy, &product),
        None => form
            .hide(&["covers", "factors", "items", "repaid"])
            .hide(&["remove_covers", "remove_factors", "remove_items"])
            .show(&[
                "effective",
                "sum_insured",
                "premium",
                "reason",
                "coinsurance",
            ])
            .help("sum_insured", ""),
    };
    let change = Change {
        form,
        verb: "Endorse",
        title: "The change",
        notice: "The endorsement is booked.",
    };
    change.run::<PreviewEndorsement>(visit, &policy).await
}

/// The fields for a policy that was priced here. What is left blank stays as it is.
fn endorse_terms(
    form: CommandForm,
    visit: &Visit,
    policy: &PolicyDetail,
    product: &ProductDetail,
) -> CommandForm {
    let covers = policy.cover_descriptions.iter();
    let covers = covers.map(|cover| Choice::new(&cover.cover, &cover.name));
    let stated = stated_factors(policy).into_keys();
    let form = with_product(form, visit, policy, product)
        .hide(&["sum_insured", "premium"])
        .show(&[
            "effective",
            "reason",
            "covers",
            "items",
            "attributes",
            "factors",
            "coinsurance",
        ])
        .help("covers", "Give only the sums that are new or change")
        .choices("remove_covers", covers)
        .label("remove_covers", "Covers that end")
        .help("remove_covers", "")
        .choices(
            "remove_factors",
            stated.map(|it| Choice::new(it, words(it))),
        )
        .label("remove_factors", "Stated factors to take back")
        .help("remove_factors", "");
    policy.covers.iter().fold(form, |form, cover| {
        let now = money(policy.summary.currency, cover.sum_insured);
        form.help(
            &format!("covers.{}", cover.cover),
            format_args!("Now {now}"),
        )
    })
}

pub async fn renew(visit: Visit) -> Result<Response> {
    let today = named(&visit, None).await?;
    let summary = &today.summary;
    let at_end = named(&visit, Some(summary.to)).await?;
    let start = summary.to.succ_opt().unwrap_or(summary.to);
    let id = summary.policy.as_str();
    let stem = id.strip_suffix(&format!("-{}", summary.from.year()));
    let mut form = on_policy::<RenewPolicy>(&today, "Bind the renewal")
        .label("renewal", "New policy number")
        .help("renewal", "")
        .prefill(
            "renewal",
            format!("{}-{}", stem.unwrap_or(id), start.year()),
        )
        .label("to", "Last day");
    if let Some(product) = product(&visit, &at_end, Some(start)).await? {
        let covers = at_end.covers.iter().map(|cover| CoverTerms {
            cover: cover.cover.to_string(),
            sum_insured: cover.sum_insured,
            later_sums: Vec::new(),
        });
        form = with_product(form, &visit, &at_end, &product)
            .help("covers", "Clear a sum to leave its cover out")
            .prefill("covers", Vec::from_iter(covers))
            .only_if_changed("covers")
            .prefill("factors", stated_factors(&at_end))
            .only_if_changed("factors");
    }
    if !item_names(&at_end).is_empty() {
        // It would replace those of the items too, which the form cannot show.
        form = form.hide(&["factors"]);
    }
    let change = Change {
        form: form.show(&["renewal", "to", "covers", "items", "attributes", "factors"]),
        verb: "Renew",
        title: "The renewal",
        notice: "The renewal is bound.",
    };
    change.run::<PreviewRenewal>(visit, &today).await
}

pub async fn cancel(visit: Visit) -> Result<Response> {
    use CancellationReason::{CoolingOff, LoanRepaid, NonPayment, Policyholder, RiskEnded, Void};
    let policy = named(&visit, None).await?;
    let reasons = [
        (Policyholder, "The policyholder asks"),
        (NonPayment, "Premium is not paid"),
        (RiskEnded, "The risk has ended"),
        (LoanRepaid, "The loan is repaid"),
        (CoolingOff, "Cooling-off period"),
        (Void, "Void from the start"),
    ];
    let form = on_policy::<CancelPolicy>(&policy, "Cancel the policy")
        .show(&["reason", "last_day"])
        .choices(
            "reason",
            reasons.map(|(it, label)| Choice::new(key(it), label)),
        )
        .help("reason", "It decides what is refunded");
    let change = Change {
        form,
        verb: "Cancel",
        title: "The cancellation",
        notice: "The cancellation is booked.",
    };
    change.run::<PreviewCancellation>(visit, &policy).await
}

pub async fn reinstate(visit: Visit) -> Result<Response> {
    let policy = named(&visit, None).await?;
    let change = Change {
        form: on_policy::<ReinstatePolicy>(&policy, "Reinstate the policy")
            .show(&["reason", "despite_arrears"]),
        verb: "Reinstate",
        title: "The reinstatement",
        notice: "The policy is reinstated.",
    };
    change.run::<PreviewReinstatement>(visit, &policy).await
}

/// A change to a policy that has a price.
struct Change {
    form: CommandForm,
    verb: &'static str,
    title: &'static str,
    notice: &'static str,
}

impl Change {
    async fn run<Q>(self, mut visit: Visit, policy: &PolicyDetail) -> Result<Response>
    where
        Q: Query<Answer = RequestPreview>,
    {
        let mut form = self.form.preview_first(SHOW_PRICE);
        form.check_role(&visit)?;
        let mut preview = None;
        match form.receive(&mut visit) {
            Posted::Nothing => {}
            Posted::Preview(data) => preview = visit.preview::<Q>(&data).await,
            Posted::Send(data) => {
                let renewal = visit.form.exact("renewal").map(str::trim);
                let next = renewal.unwrap_or(policy.summary.policy.as_str());
                let done = Done {
                    next: link_to("policy", next),
                    notice: self.notice.to_owned(),
                };
                let then = |outcome: &Outcome| unless_referred(outcome, policy, done);
                if let Some(response) = visit.submit_then(data, then).await {
                    return Ok(response);
                }
            }
        }
        let page = page(
            format_args!("{} {}", self.verb, policy.summary.policy),
            policy,
        );
        let page = form.onto(page, &mut visit, self.title);
        let page = page.aside(preview.map(price)).aside(as_it_is(policy));
        Ok(page.show(&visit))
    }
}

/// The policy that the URL names.
pub(super) async fn named(visit: &Visit, as_of: Option<NaiveDate>) -> Result<PolicyDetail> {
    let query = visit.id_as("policy");
    visit
        .ask_if_valid(query.map(|policy| GetPolicy { policy, as_of }))
        .await
}

/// A command about this policy, which is refused if the policy changes meanwhile.
pub(super) fn on_policy<C: Command>(policy: &PolicyDetail, button: &'static str) -> CommandForm {
    let form = CommandForm::of::<C>(button)
        .fixed("policy", &policy.summary.policy)
        .unless_changed("unchanged_since", last_command(&policy.commands));
    if policy.terms.len() > 1 {
        return form;
    }
    form.hide(&["term"])
}

/// The latest command that touched a policy or claim, as its version.
pub(super) fn last_command(commands: &[u64]) -> u64 {
    commands.last().copied().unwrap_or(0)
}

/// The heading of a form about this policy.
pub(super) fn page(title: impl std::fmt::Display, policy: &PolicyDetail) -> Page {
    let summary = &policy.summary;
    let about = format!(
        "{} · {} · amounts in {}",
        words(&summary.line),
        period(summary.from, summary.to),
        summary.currency
    );
    Page::new(title, about)
        .tools(Links::tabs().to("Back to the policy", link_to("policy", &summary.policy)))
}

/// A channel's command is accepted even when it is only referred.
pub(super) fn unless_referred(outcome: &Outcome, policy: &PolicyDetail, done: Done) -> Done {
    if outcome.events.iter().all(|it| it.kind != "referral.raised") {
        return done;
    }
    Done {
        next: link_to("policy", &policy.summary.policy),
        notice: "This is referred to our staff. Nothing is booked until they approve it.".into(),
    }
}

pub(super) fn as_it_is(policy: &PolicyDetail) -> Card {
    let summary = &policy.summary;
    let amount = |amount| money(summary.currency, amount);
    let facts = Facts::default()
        .fact("Status", Cell::status(summary.status))
        .fact("Last day of cover", policy.last_day)
        .fact("Sum insured", amount(summary.sum_insured))
        .fact("Premium", amount(summary.premium));
    let card = Card::new("The policy now");
    if policy.version.is_none() {
        return card.with(facts);
    }
    let facts = facts
        .fact("Fallen due", amount(policy.account.due))
        .fact("Received", amount(policy.account.received));
    let covers = policy.cover_descriptions.iter();
    let covers = covers.map(|it| cells![it.name.as_str(), Cell::figure(amount(it.sum_insured))]);
    card.with(facts)
        .with(Table::new(&["Cover", "Sum insured"], covers))
}

/// The version that prices cover from a day, or else the one that the policy was sold on. None for
/// an imported policy.
async fn product(
    visit: &Visit,
    policy: &PolicyDetail,
    from: Option<NaiveDate>,
) -> Result<Option<ProductDetail>> {
    let (Some(product), Some(version)) = (&policy.summary.product, policy.version) else {
        return Ok(None);
    };
    let query = GetProduct {
        product: product.clone(),
        version: from.is_none().then_some(version),
        from,
    };
    visit.ask(&query).await.map(Some)
}

/// Puts the product's own covers, facts and factors in place of the command's general lists.
fn with_product(
    form: CommandForm,
    visit: &Visit,
    policy: &PolicyDetail,
    product: &ProductDetail,
) -> CommandForm {
    let items = item_names(policy);
    let mut factors = product_fields::factors(visit, product);
    factors.starts_open = false;
    let mut form = form
        .with(product_fields::attributes(product, !items.is_empty()))
        .help("attributes", "Give only the facts that change")
        .with(factors)
        .choices("remove_items", items.iter().map(Choice::plain))
        .label("remove_items", "Items that end")
        .help("remove_items", "");
    for (name, value) in policy.attributes.iter() {
        form = form.help(&format!("attributes.{name}"), format_args!("Now {value}"));
    }
    if product.factors.is_empty() {
        form = form.hide(&["factors"]);
    }
    if items.is_empty() {
        return form.hide(&["items"]).with(product_fields::covers(product));
    }
    let help = format!(
        "Name a new item, or one of {} and what changes",
        items.join(", ")
    );
    let items = product_fields::items(visit, product, items);
    form.hide(&["covers"])
        .with(items.labelled("Add or change items").with_help(help).open())
}

fn item_names(policy: &PolicyDetail) -> Vec<String> {
    let covers = policy.covers.iter();
    let items: BTreeSet<&str> = covers.filter_map(|cover| item_of(&cover.cover)).collect();
    items.into_iter().map(str::to_owned).collect()
}

fn stated_factors(policy: &PolicyDetail) -> BTreeMap<&str, cedent_money::Rate> {
    let all = policy.factors.iter();
    all.filter(|factor| factor.source == FactorSource::Stated)
        .map(|factor| (&*factor.factor, factor.value))
        .collect()
}

fn price(preview: RequestPreview) -> Card {
    /// What the events of every kind of change have in common.
    #[derive(Deserialize)]
    struct Warned {
        warnings: Vec<String>,
    }
    let cost = preview.cost;
    let amount = |amount| money(cost.currency, amount);
    let direction = if cost.premium_change.is_negative() {
        "Return premium"
    } else {
        "Premium to charge"
    };
    let left = if cost.left_to_pay.is_negative() {
        "We pay back"
    } else {
        "Left to pay"
    };
    let facts = Facts::default()
        .fact("Change in fees", cost.charges.fees_change.map(amount))
        .fact("Change in taxes", cost.charges.taxes_change.map(amount))
        .fact("Premium for the term", amount(cost.total_premium))
        .fact(left, amount(cost.left_to_pay.abs()));
    let payments = preview.schedule.iter();
    let payments = payments.map(|it| cells![it.due, Cell::money(cost.currency, it.amount)]);
    let warnings = Warned::deserialize(&preview.event).map_or(Vec::new(), |it| it.warnings);
    let change = amount(cost.premium_change.abs());
    Card::new(format_args!("{direction} {} {change}", cost.currency))
        .note("Not booked yet")
        .with(Lines::warning(
            "This would go to an underwriter",
            preview.would_be_referred,
        ))
        .with(Lines::warning("Check this", warnings))
        .with(facts)
        .with(Table::new(&["Payment due", "Amount"], payments))
}
