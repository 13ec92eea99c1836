//! The commands that change a treaty.

use cedent_contract::{Code, Command, CommutationDate, Faults, Role, TreatyCommuted, TreatyId};
use cedent_money::Amount;
use cedent_service::{Result, Step};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::Deserialize;

use super::spelling::use_first_spellings;
use crate::booking::booker::Booker;
use crate::events::{Commuted, ReinsurerPrice, TreatyPublished};
use crate::life::old_policies::warning_of_old_policies;
use crate::service::Splitter;
use crate::tables::task::Task;
use crate::tables::treaty::{SIGNINGS, Signing, TREATIES};
use crate::terms::definition::TreatyTerms;
use crate::terms::overlap::warnings;
use crate::treaty_version::Treaty;

/// Ends a treaty for good: the reinsurers pay a price, and we take back the losses outstanding and to come.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Commute {
    treaty: TreatyId,
    /// What the panel pays in all, in the treaty's currency. It is split by their shares.
    price: Amount,
    /// The date of the agreement; today if left out.
    date: Option<NaiveDate>,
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
    pub(crate) fn publish(&mut self, step: &mut Step, mut terms: TreatyTerms) -> Result<()> {
        if !step.edition().is_first() {
            use_first_spellings(step, &mut terms)?;
        }
        let earlier = self.programme.find(&terms.treaty).ok().cloned();
        if let Some(earlier) = &earlier {
            if earlier.terms == terms {
                return Ok(());
            }
            self.uncommuted(&terms.treaty)?;
        }
        let version = earlier.as_ref().map_or(1, |earlier| earlier.version + 1);
        let mut warnings = warnings(&terms, &self.programme, step.edition());
        warnings.extend(warning_of_old_policies(step, &terms)?);
        let published = TreatyPublished {
            version,
            warnings,
            terms,
        };
        step.emit(&published.terms.treaty, &published)?;
        let treaty = Treaty {
            terms: published.terms,
            version,
            command: step.command(),
            commuted: None,
        };
        let signing = Signing {
            underwriting_year: treaty.from.year(),
            panel: treaty.panel.clone(),
        };
        step.put(&SIGNINGS, &(treaty.treaty.clone(), version), signing);
        step.pass(&treaty.for_settlement(step.edition()))?;
        let cedes_alike = |version: &Treaty| {
            TreatyTerms {
                accounts: treaty.accounts.clone(),
                ..version.terms.clone()
            } == treaty.terms
        };
        let rebook = !earlier.as_ref().is_some_and(cedes_alike);
        let mut booker = self.put_in_force(step, &treaty);
        if rebook {
            booker.rebook(&treaty, earlier.as_ref())?;
        }
        booker.pass_reinstated(&treaty)?;
        booker.end_step()
    }

    pub(crate) fn commute(
        &mut self,
        step: &mut Step,
        Commute {
            treaty: id,
            price,
            date,
        }: Commute,
    ) -> Result<()> {
        let treaty = self.uncommuted(&id)?;
        let today = step.today();
        let currency = treaty.currency;
        let date = date.unwrap_or(today);
        let mut faults = Faults::default();
        faults.money("price", price, currency);
        if date > today {
            faults.add(
                Code::OutOfRange,
                "date",
                format_args!("{date} is in the future; today is {today}"),
            );
        }
        faults.into_result()?;
        let weights: Vec<_> = treaty
            .panel
            .iter()
            .map(|member| (member.reinsurer.clone(), member.share.value()))
            .collect();
        let prices = currency.split(price, &weights);
        let prices: Vec<_> = weights
            .into_iter()
            .map(|(reinsurer, _)| reinsurer)
            .zip(prices)
            .collect();
        let reinsurers = prices
            .iter()
            .cloned()
            .map(|(reinsurer, price)| ReinsurerPrice { reinsurer, price })
            .collect();
        step.emit(
            &id,
            &Commuted {
                treaty: id.clone(),
                date,
                currency,
                price: currency.exact(price),
                reinsurers,
            },
        )?;
        step.pass(&CommutationDate(date))?;
        let treaty = Treaty {
            commuted: Some(date),
            ..treaty.clone()
        };
        let mut booker = self.put_in_force(step, &treaty).caused_on(Some(date));
        booker.rebook(&treaty, None)?;
        booker.mark(Task::Commute(TreatyCommuted {
            treaty: id,
            date,
            currency,
            prices,
        }))?;
        booker.end_step()
    }

    fn put_in_force<'a, 's>(
        &'a mut self,
        step: &'a mut Step<'s>,
        treaty: &Treaty,
    ) -> Booker<'a, 's> {
        step.put(&TREATIES, &treaty.treaty, treaty.clone());
        self.programme.insert(treaty.clone());
        self.booker(step)
    }
}
