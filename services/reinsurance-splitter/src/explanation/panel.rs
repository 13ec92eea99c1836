//! The working of the panel's own terms, and of a clean cut.

use cedent_contract::{Amounts, Portfolio, TreatyPart};
use cedent_money::{Currency, Rate};

use super::words::money;
use crate::calculation::cover::Cover;
use crate::panel::Signed;
use crate::programme::Programme;
use crate::tables::booked::Booked;
use crate::treaty_version::Treaty;

/// Who holds the cover, where the panel changes from day to day.
pub(super) fn panel_line(cover: &Cover, when: &str) -> Option<String> {
    if !cover.treaty.has_dated_lines() {
        return None;
    }
    let lines = cover.signed.as_deref()?;
    Some(format!("The panel {when}: {}.", shares(lines)))
}

fn shares(lines: &[Signed]) -> String {
    if lines.is_empty() {
        return "nobody".to_owned();
    }
    let shares: Vec<_> = lines
        .iter()
        .map(|line| format!("{} {}", line.reinsurer, line.share.percent()))
        .collect();
    shares.join(", ")
}

/// What follows the arithmetic of one treaty on a policy or claim: tax, commutations and clean
/// cuts.
pub(crate) fn closing_lines(
    treaty: &Treaty,
    currency: Currency,
    held: &TreatyPart,
    bookings: &[Booked],
) -> Vec<String> {
    let mut lines = Vec::new();
    for part in &held.reinsurers {
        let own = treaty.panel.iter().find(|it| it.reinsurer == part.party);
        if let Some(tax) = own.and_then(|own| own.tax)
            && !part.amounts.premium.is_zero()
        {
            lines.push(format!(
                "Tax withheld from {}: {} × {} = {}.",
                part.party,
                money(currency, part.amounts.premium),
                tax.percent(),
                money(currency, currency.share_of(part.amounts.premium, tax))
            ));
        }
    }
    lines.extend(commuted_lines(treaty));
    let portfolio = |kind: Portfolio| -> Amounts {
        let own = bookings.iter().filter(|it| it.treaty == treaty.treaty);
        let of_kind = own.filter(|booked| booked.portfolio == Some(kind));
        of_kind.map(|booked| booked.amounts).sum()
    };
    let entry = portfolio(Portfolio::Entry);
    if !entry.is_zero() {
        let handed = portfolio_in_words(currency, entry);
        lines.push(format!("Portfolio entry: takes in {handed}."));
    }
    let Some(cut) = treaty.accounts.clean_cut.as_ref() else {
        return lines;
    };
    if bookings.iter().any(|booked| booked.is_life) {
        lines.push("A life policy stays with the treaty after its clean cut.".to_owned());
    } else if treaty.handed_over {
        lines.push(format!(
            "Clean cut on {}: {} bears all that follows, on these terms.",
            treaty.to, cut.into
        ));
    }
    let withdrawal = portfolio(Portfolio::Withdrawal);
    if !withdrawal.is_zero() {
        let handed = portfolio_in_words(currency, -withdrawal);
        let rate = match cut.premium {
            _ if withdrawal.has_losses() => format!("{} of them", cut.losses.percent()),
            Some(flat) => format!("{} of the year's premium", flat.percent()),
            None => "the premium of the days to come".to_owned(),
        };
        lines.push(format!(
            "Portfolio withdrawal: hands over {handed}; that is {rate}."
        ));
    }
    lines
}

/// A portfolio, signed as the incoming panel holds it.
fn portfolio_in_words(currency: Currency, amounts: Amounts) -> String {
    let money = |amount| money(currency, amount);
    if amounts.has_losses() {
        return format!(
            "outstanding losses of {} with a payment of {}",
            money(amounts.outstanding),
            money(-amounts.paid)
        );
    }
    format!(
        "premium of {}, less commission of {}",
        money(amounts.premium),
        money(amounts.commission)
    )
}

fn commuted_lines(treaty: &Treaty) -> impl Iterator<Item = String> {
    treaty.commuted_reinsurers.iter().map(|commuted| {
        format!(
            "{} was commuted on {}: it keeps what was ceded and paid by then, and its share of \
             the rest is ours.",
            commuted.reinsurer, commuted.date
        )
    })
}

/// The panel's own terms and the clean cuts, for the treaty as a whole.
pub(crate) fn treaty_lines(programme: &Programme, treaty: &Treaty) -> Vec<String> {
    let mut lines = Vec::new();
    if treaty.has_dated_lines() {
        lines.extend(lines_by_days(treaty));
    }
    for line in &treaty.panel {
        let terms = [
            line.commission
                .map(|rate| format!("allows {} commission", rate.percent())),
            line.tax
                .map(|rate| format!("has {} tax withheld", rate.percent())),
            line.broker
                .as_ref()
                .map(|broker| format!("is placed through {broker}")),
            line.reference
                .as_ref()
                .map(|reference| format!("has the reference {reference}")),
        ];
        let terms: Vec<_> = terms.into_iter().flatten().collect();
        let text = format!("{} {}.", line.reinsurer, terms.join("; "));
        if !terms.is_empty() && !lines.contains(&text) {
            lines.push(text);
        }
    }
    lines.extend(commuted_lines(treaty));
    for earlier in programme.that_cut_into(&treaty.treaty) {
        if earlier.handed_over {
            lines.push(format!(
                "Took over the portfolios of {} after {}.",
                earlier.treaty, earlier.to
            ));
        }
    }
    if let Some(cut) = &treaty.accounts.clean_cut {
        let premium = match cut.premium {
            Some(flat) => format!("{} of the year's premium", flat.percent()),
            None => "the unearned premium".to_owned(),
        };
        let state = if treaty.handed_over {
            "It has been made"
        } else {
            "It has not been made"
        };
        lines.push(format!(
            "Clean cut into {} on {}: {premium}, less commission, and {} of the outstanding \
             losses. {state}.",
            cut.into,
            treaty.to,
            cut.losses.percent()
        ));
    }
    lines
}

fn lines_by_days(treaty: &Treaty) -> Vec<String> {
    let mut lines = Vec::new();
    for days in treaty.panel_days() {
        let from = days.from.max(treaty.from);
        let panel = shares(&treaty.lines_on(from));
        if treaty.kind.is_proportional() {
            lines.push(format!("From {from}: {panel}."));
            continue;
        }
        let to = days.to.min(treaty.to);
        let own = crate::facts::days(from, to);
        let all = crate::facts::days(treaty.from, treaty.to);
        let placed = treaty.placed_on(from);
        let placed = if placed == Rate::ONE {
            String::new()
        } else {
            format!(" × {} placed", placed.percent())
        };
        lines.push(format!(
            "{from} to {to}: {panel}, for the premium × {own} / {all} days{placed}."
        ));
    }
    lines
}
