//! What covers on a person pay: fixed benefits, days off work, and life covers with a reserve.

use cedent_contract::{Code, Fault};
use cedent_money::Amount;
use cedent_pricing::product::InsuredEvent;
use cedent_pricing::rating::LifeCover;
use cedent_service::Result;
use chrono::NaiveDate;

use super::assess::{Assessor, missing};
use crate::claim::{Claim, LifeEvent, OtherDaysOff, Spell, check_length};

pub(super) const DAYS_IN_A_MONTH: u32 = 30;

/// How many days off a claim pays for, and why, in the words of the working.
struct DaysToPay {
    days: u32,
    explanation: String,
}

impl Assessor<'_> {
    /// `min(sum insured, member's sum) × share`, up to any amount stated and to what other benefits
    /// have left of the sum.
    pub(super) fn fixed_benefit(&mut self) -> Result<Amount> {
        let takes_amount = !self.edition.is_first() || self.edition_1_takes_amount();
        self.loss.refuse_facts_other_than(
            if takes_amount {
                &["event", "amount"]
            } else {
                &["event"]
            },
            "a fixed benefit",
        )?;
        self.refuse_other_event()?;
        let members_sum = self.members_amount("the member's own sum or debt")?;
        let sum = self.add_step("sum insured on the day of the loss", self.sum_insured);
        let own = self.cap("the member's part of it", sum, members_sum.unwrap_or(sum));
        let benefit = self.cap(
            "the share that the cover pays",
            own,
            self.currency.share_of(own, self.terms.share),
        );
        let due = self.cap(
            "the part of it that this loss is due",
            benefit,
            self.loss.amount.unwrap_or(benefit),
        );
        self.less_other_benefits(due, sum)
    }

    /// `monthly loan payment × paid days / 30`, up to the sum insured.
    pub(super) fn daily_benefit(&mut self) -> Result<Amount> {
        if self.edition.is_first() {
            return self.edition_1_daily_benefit();
        }
        let is_group = self.contract.is_group(self.cover, self.date);
        let fields: &[&str] = if is_group {
            &["days", "from", "to", "amount"]
        } else {
            &["days", "from", "to"]
        };
        self.loss
            .refuse_facts_other_than(fields, "a daily benefit")?;
        let spell = self.spell()?;
        let members_loan = self.members_amount("the member's own loan, as first lent")?;
        let loan = members_loan
            .unwrap_or(Amount::LIMIT)
            .min(self.first_year_sum());
        let monthly = self.add_step(
            "monthly loan payment",
            self.currency.share_of(loan, self.terms.monthly_payment),
        );

        let paid = self.days_to_pay(spell, is_group)?;
        let due = self
            .currency
            .pro_rata(monthly, paid.days.into(), DAYS_IN_A_MONTH.into());
        let due = self.add_step(paid.explanation, due);
        let most = self.sum_insured.min(members_loan.unwrap_or(Amount::LIMIT));
        Ok(self.cap("up to the sum insured", due, most))
    }

    /// Sets which days of a spell are paid: not those of the wait, those that other claims pay for,
    /// or those after the loan has ended.
    fn days_to_pay(&mut self, spell: Spell, is_group: bool) -> Result<DaysToPay> {
        // The claims of a group do not say whose days they are.
        let others = if is_group {
            OtherDaysOff::default()
        } else {
            self.contract.other_days_off(self.state, self.claim)?
        };
        let filed = self
            .contract
            .filed_cover(self.cover)
            .map(|cover| cover.claims.clone())
            .unwrap_or_default();
        let mut paid = spell.paid_days(&filed, self.terms.unpaid_days, &others);
        let loan_ends = if is_group {
            NaiveDate::MAX
        } else {
            self.contract.last_day_of_loan()
        };
        for spell in &mut paid.spells {
            spell.to = spell.to.min(loan_ends);
        }
        paid.spells.retain(|spell| spell.from <= spell.to);
        let paid_days: u32 = paid.spells.iter().map(|spell| spell.days()).sum();
        let mut explanation = format!(
            "× {paid_days} paid days of {} / {DAYS_IN_A_MONTH}",
            spell.days()
        );
        if paid.paid_by_others > 0 {
            explanation += &format!("; other claims pay for {} days", paid.paid_by_others);
        } else if paid_days == 0
            && let Some(wait) = filed.conditional_wait_days
        {
            explanation += &format!("; a spell of at most {wait} days pays nothing");
        }
        if loan_ends < spell.to {
            explanation += &format!("; nothing is owed on the loan after {loan_ends}");
        }
        self.paid_days = paid.spells;
        Ok(DaysToPay {
            days: paid_days,
            explanation,
        })
    }

    /// The death or disability benefit of a cover with a reserve, plus its unpaid bonuses.
    pub(super) fn life_benefit(&mut self, name: &str, cover: &LifeCover) -> Result<Amount> {
        self.loss
            .refuse_facts_other_than(&["event"], "life cover")?;
        let contract = self.contract;
        let date = self.date;
        if date > cover.last_day() {
            let message = format_args!(
                "{date} is outside the cover: `{name}` ends on {}",
                cover.last_day()
            );
            return Err(Fault::new(Code::OutOfRange, "loss_date", message).into());
        }
        self.refuse_other_event()?;
        let benefit = match (self.loss.event, cover.disability_benefit()) {
            (None, Some(_)) => return Err(missing("event", "say `death` or `disability`").into()),
            (Some(LifeEvent::Disability), None) => {
                let message = format_args!("`{name}` does not pay for disability, only for death");
                return Err(Fault::new(Code::Invalid, "loss.event", message).into());
            }
            (Some(LifeEvent::Disability), Some(benefit)) => {
                self.add_step("disability benefit", benefit)
            }
            _ => self.add_step(
                "death benefit",
                self.currency.share_of(
                    cover.death_benefit(date),
                    contract.annuity_factor(name, date),
                ),
            ),
        };
        // Premiums that come back, or payouts still to come, may be more than the sum insured.
        let benefit = self.less_other_benefits(benefit, benefit.max(self.sum_insured))?;
        let mut bonuses: Amount = contract
            .unpaid_bonuses(name, cover, date)
            .map(|bonus| bonus.amount)
            .sum();
        if !self.edition.is_first() {
            bonuses += contract.unused_reductions(name, date);
        }
        Ok(if bonuses.is_zero() {
            benefit
        } else {
            self.add_step("with the declared bonuses", benefit + bonuses)
        })
    }

    fn refuse_other_event(&self) -> Result<(), Fault> {
        let Some(event) = self.loss.event else {
            return Ok(());
        };
        let Some(cover) = self.contract.filed_cover(self.cover) else {
            return Ok(());
        };
        if cover.claims.pays_for(event.into()) {
            return Ok(());
        }
        let insured: Vec<String> = cover
            .claims
            .events
            .iter()
            .map(ToString::to_string)
            .collect();
        let message = format_args!(
            "`{}` does not pay for {}, only for {}; name a cover that does",
            cover.cover,
            InsuredEvent::from(event),
            insured.join(" or ")
        );
        Err(Fault::new(Code::Invalid, "loss.event", message))
    }

    /// In a group's policy, the `amount` that says which part of the sum is the member's.
    fn members_amount(&self, meaning: &str) -> Result<Option<Amount>, Fault> {
        if self.edition.is_first() || !self.contract.is_group(self.cover, self.date) {
            return Ok(None);
        }
        if self.loss.amount.is_none() {
            let id = self.contract.id();
            return Err(missing(
                "amount",
                &format!("policy `{id}` insures a group; give {meaning}"),
            ));
        }
        Ok(self.loss.amount)
    }

    /// Caps a benefit at what others have left of a sum that is paid only once.
    fn less_other_benefits(&mut self, due: Amount, sum: Amount) -> Result<Amount> {
        if self.edition.is_first() || !self.contract.pays_its_sum_once(self.cover) {
            return Ok(due);
        }
        let others = self.contract.other_fixed_benefits(self.state, self.claim)?;
        let used: Amount = others.iter().map(Claim::incurred).sum();
        let left = (sum - used).max(Amount::ZERO);
        Ok(self.cap(
            "up to what other benefits have left of the sum insured",
            due,
            left,
        ))
    }

    fn spell(&self) -> Result<Spell, Fault> {
        let Some(spell) = self.loss.spell(self.date) else {
            return Err(missing(
                "days",
                "give the days off work, or their dates as `from` and `to`",
            ));
        };
        let day = spell.from.min(spell.to);
        if day < self.date {
            let field = if self.loss.from.is_some() {
                "loss.from"
            } else {
                "loss.to"
            };
            let message = format_args!(
                "{day} is before the loss on {}; give that day or a later one",
                self.date
            );
            return Err(Fault::new(Code::OutOfRange, field, message));
        }
        check_length(spell)?;
        Ok(spell)
    }
}
