//! Commuting a treaty, or one of its reinsurers.

use cedent_contract::{
    Code, Command, CommutationDate, Fault, Faults, PanelShare, Party, Role, TreatyCommuted,
    TreatyId, same_name,
};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::events::{Commuted, ReinsurerPrice};
use crate::panel::Signed;
use crate::service::Splitter;
use crate::tables::task::Task;
use crate::terms::definition::TreatyTerms;
use crate::treaty_version::{CommutedReinsurer, Treaty};

/// Ends a treaty for good: the reinsurers pay a price, and we take back the losses outstanding and
/// to come.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Commute {
    treaty: TreatyId,
    /// What the panel pays in all, in the treaty's currency. It is split by their shares.
    price: Amount,
    /// The date of the agreement; today if left out.
    date: Option<NaiveDate>,
    /// Ends it only for this reinsurer, which pays the whole price. The rest of the panel goes on.
    reinsurer: Option<Party>,
}

impl Command for Commute {
    const TYPE: &'static str = "treaty.commute";
    const ROLES: &'static [Role] = &[Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.amount("price", self.price);
        self.date.inspect(|date| faults.date("date", *date));
    }
}

impl Splitter {
    pub(crate) fn commute(&mut self, step: &mut Step, command: Commute) -> Result<()> {
        self.programme.refuse_if_withdrawn(&command.treaty)?;
        let mut treaty = self.uncommuted(&command.treaty)?.clone();
        let currency = treaty.currency;
        let date = command.date.unwrap_or(step.today());
        command.check_against(&treaty, step.today())?;

        let mut payers = treaty.average_lines();
        payers.retain(|line| treaty.commuted_alone(&line.reinsurer).is_none());
        let reinsurers_left = payers.len();
        if let Some(named) = &command.reinsurer {
            payers = vec![find_payer(&treaty, payers, named)?];
        }
        if payers.len() > 1 && !command.price.is_zero() {
            refuse_if_days_differ(&treaty)?;
        }
        // To commute the last reinsurer is to commute the treaty.
        let mut reinsurer = None;
        if payers.len() == reinsurers_left {
            treaty.commuted = Some(date);
        } else {
            let alone = payers[0].reinsurer.clone();
            reinsurer = Some(alone.clone());
            treaty.commuted_reinsurers.push(CommutedReinsurer {
                reinsurer: alone,
                date,
            });
        }
        let prices = command.prices(&treaty, payers);
        let reinsurers = prices
            .iter()
            .cloned()
            .map(|(reinsurer, price)| ReinsurerPrice { reinsurer, price })
            .collect();
        let commuted = Commuted {
            treaty: command.treaty.clone(),
            date,
            currency,
            price: currency.exact(command.price),
            reinsurers,
            reinsurer: reinsurer.clone(),
        };
        step.emit(&command.treaty, &commuted)?;
        step.pass(&CommutationDate(date))?;
        self.put_in_force(step, &treaty);
        let mut booker = self.booker(step).caused_on(Some(date));
        booker.rebook(&treaty, None)?;
        booker.mark(Task::Commute(TreatyCommuted {
            treaty: command.treaty,
            date,
            currency,
            prices,
            reinsurer,
        }))?;
        booker.end_step()
    }
}

impl Commute {
    fn check_against(&self, treaty: &Treaty, today: NaiveDate) -> Result<(), Faults> {
        let mut faults = Faults::default();
        faults.money("price", self.price, treaty.currency);
        if let Some(date) = self.date.filter(|date| *date > today) {
            let message = format_args!("{date} is in the future; today is {today}");
            faults.add(Code::OutOfRange, "date", message);
        }
        if let Some(cut) = &treaty.accounts.clean_cut
            && treaty.handed_over
        {
            let message = format_args!(
                "`{}` handed its portfolios to `{}` on {}, and has nothing left to commute",
                treaty.treaty, cut.into, treaty.to
            );
            faults.add(Code::WrongState, "treaty", message);
        }
        faults.into_result()
    }

    /// The price split by the payers' shares. A sole payer pays all, whatever its share.
    fn prices(&self, treaty: &Treaty, payers: Vec<Signed>) -> Vec<(Party, Amount)> {
        let weights: Vec<_> = payers
            .into_iter()
            .map(|line| (line.reinsurer, line.share.value()))
            .collect();
        let prices = match self.reinsurer {
            Some(_) => vec![treaty.currency.exact(self.price)],
            None => treaty.currency.split(self.price, &weights),
        };
        let payers = weights.into_iter().map(|(reinsurer, _)| reinsurer);
        payers.zip(prices).collect()
    }
}

/// Reinsurers of different days hold different losses, so no share says what each owes of one price.
fn refuse_if_days_differ(treaty: &Treaty) -> Result<(), Fault> {
    let mut lines = treaty
        .panel
        .iter()
        .filter(|line| treaty.commuted_alone(&line.reinsurer).is_none());
    let Some(first) = lines.next() else {
        return Ok(());
    };
    if lines.all(|line| line.from == first.from && line.to == first.to) {
        return Ok(());
    }
    let message = format_args!(
        "the reinsurers of `{}` have different days, and so different losses; commute each at its \
         own price, by naming it in `reinsurer`",
        treaty.treaty
    );
    Err(Fault::new(Code::Invalid, "reinsurer", message))
}

/// The reinsurer that is named, among those that are not commuted yet.
fn find_payer(treaty: &Treaty, payers: Vec<Signed>, named: &Party) -> Result<Signed, Fault> {
    let is_named = |party: &Party| same_name(party.as_str(), named.as_str());
    let exact = payers.iter().find(|line| line.reinsurer == *named);
    if let Some(line) = exact.or_else(|| payers.iter().find(|line| is_named(&line.reinsurer))) {
        return Ok(line.clone());
    }
    let mut commuted = treaty.commuted_reinsurers.iter();
    if let Some(CommutedReinsurer { date, .. }) = commuted.find(|it| is_named(&it.reinsurer)) {
        let message = format_args!("`{named}` was commuted on {date}");
        return Err(Fault::new(Code::WrongState, "reinsurer", message));
    }
    let panel: Vec<_> = payers.iter().map(|line| line.reinsurer.as_str()).collect();
    let message = format_args!(
        "`{named}` is not on the panel, which is {}",
        panel.join(", ")
    );
    Err(Fault::new(Code::NotFound, "reinsurer", message))
}

impl Treaty {
    /// A commuted reinsurer's share is ours, and still counts as placed. So its lines cannot
    /// change.
    pub(super) fn check_commuted_lines_stay(&self, amended: &TreatyTerms, faults: &mut Faults) {
        for CommutedReinsurer { reinsurer, date } in &self.commuted_reinsurers {
            let is_own = |line: &&PanelShare| line.reinsurer == *reinsurer;
            let before = self.panel.iter().filter(is_own);
            if !before.eq(amended.panel.iter().filter(is_own)) {
                let message = format_args!(
                    "`{reinsurer}` was commuted on {date}, so its line must stay as it was"
                );
                faults.add(Code::WrongState, "panel", message);
            }
        }
    }
}
