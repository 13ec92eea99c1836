//! Which reinsurers hold a policy, and on what terms.

use std::collections::BTreeMap;

use cedent_money::{Amount, Decimal, Rate};
use chrono::NaiveDate;
use serde::Deserialize;

use super::read;
use super::treaty::{Form, Treaty};
use crate::model::Command;
use crate::model::figures::Name;

/// A reinsurer's signed line.
#[derive(Clone)]
pub struct Line {
    pub reinsurer: Name,
    pub share: Decimal,
    pub commission: Decimal,
    /// The price that it agreed for this risk, for 100% of the panel.
    pub own_price: Option<Decimal>,
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Cession {
    treaty: String,
    policy: String,
    #[serde(default)]
    reinsurer: Name,
    share: Option<Rate>,
    commission: Option<Rate>,
    premium: Option<Amount>,
}

enum Answer {
    Countered(Cession),
    Accepted(Cession),
    Declined,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    treaty: String,
    policy: String,
}

/// The risks that are offered or declared, with each reinsurer's answer.
#[derive(Default)]
pub struct Placements(BTreeMap<Offer, BTreeMap<Name, Answer>>);

impl Placements {
    pub fn take(&mut self, command: &Command) {
        let cession: Cession = read(command);
        let offer = Offer {
            treaty: cession.treaty.clone(),
            policy: cession.policy.clone(),
        };
        if command.kind == "cession.withdraw" {
            self.0.remove(&offer);
            return;
        }
        let answers = self.0.entry(offer).or_default();
        let reinsurer = cession.reinsurer.clone();
        let answer = match command.kind {
            "cession.offer" | "cession.declare" => return,
            "cession.accept" => Answer::Accepted(cession),
            "cession.counter" => Answer::Countered(cession),
            "cession.decline" => Answer::Declined,
            "cession.agree" => match answers.remove(&reinsurer) {
                Some(Answer::Countered(terms)) => Answer::Accepted(terms),
                _ => panic!("there is no counter-offer to agree to"),
            },
            other => panic!("the model does not know {other}"),
        };
        answers.insert(reinsurer, answer);
    }

    /// The lines that stand on a policy in the treaty's scope.
    pub fn lines(&self, treaty: &Treaty, policy: &str, day: NaiveDate) -> Vec<Line> {
        if treaty.form == Form::Obligatory {
            return treaty.panel_on(day);
        }
        let offered = self.0.get(&Offer {
            treaty: treaty.treaty.clone(),
            policy: policy.to_owned(),
        });
        if offered.is_none() && treaty.form != Form::MustOffer {
            return Vec::new();
        }
        let holds_unanswered = treaty.held_covered || treaty.form == Form::OpenCover;
        let mut lines = Vec::new();
        for full in panel(treaty) {
            match offered.and_then(|answers| answers.get(&full.reinsurer)) {
                Some(Answer::Accepted(terms)) => lines.push(Line {
                    share: terms.share.map_or(full.share, Rate::value),
                    commission: terms.commission.map_or(full.commission, Rate::value),
                    own_price: terms.premium.map(Amount::value),
                    ..full
                }),
                None | Some(Answer::Countered(_)) if holds_unanswered => lines.push(full),
                _ => {}
            }
        }
        lines
    }
}

/// Every line of the panel, whatever its days.
pub fn panel(treaty: &Treaty) -> Vec<Line> {
    let commission = treaty.commission.unwrap_or_default().value();
    let lines = treaty.panel.iter().map(|member| Line {
        reinsurer: member.reinsurer.clone(),
        share: member.share.value(),
        commission: member.commission.map_or(commission, Rate::value),
        own_price: None,
    });
    lines.collect()
}

pub fn placed(lines: &[Line]) -> Decimal {
    lines.iter().map(|line| line.share).sum()
}
