//! Money is conserved: what the allocator and the splitter have booked is what `settlement` has posted and holds.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cedent_contract::{
    Amounts, CloudEvent, Holding, InternalEvent, Movement, Movements, Part, ServiceName,
};
use cedent_money::{Amount, Currency};
use cedent_service::Message;
use cedent_settlement::Account::{self, *};
use cedent_settlement::{JournalEntry, PositionRow, Scope};
use cedent_splitter::Cession;
use serde::Deserialize;

use super::{Check, Flaws};

const FIGURES: [&str; 4] = ["premium", "commission", "paid", "outstanding"];
/// The accounts that take those figures for each kind of holder.
const ACCOUNTS: [(Scope, &str, [Account; 4]); 3] = [
    (
        Scope::Gross,
        "gross",
        [
            GrossPremium,
            GrossCommission,
            GrossClaims,
            GrossReserveChange,
        ],
    ),
    (
        Scope::Coinsurer,
        "co-insured",
        [
            CoinsuredPremium,
            CoinsuredCommission,
            CoinsuredClaims,
            CoinsuredReserveChange,
        ],
    ),
    (
        Scope::Treaty,
        "ceded",
        [
            CededPremium,
            CededCommission,
            CededClaims,
            CededReserveChange,
        ],
    ),
];

#[derive(Default)]
pub struct Money {
    booked: BTreeMap<Currency, BTreeMap<Scope, Amounts>>,
    posted: BTreeMap<Currency, BTreeMap<Account, Amount>>,
    splits: Flaws,
    ledger: Flaws,
}

impl Money {
    /// The allocator announces only what is shared, so the business as written is read from what it hands on.
    pub fn message(&mut self, service: ServiceName, message: &Message) -> Result<()> {
        if service == ServiceName::CoinsuranceAllocator && message.kind == Movements::KIND {
            for Movement {
                currency, holding, ..
            } in serde_json::from_str::<Movements>(&message.body)?.0
            {
                if let Holding::Direct {
                    gross, coinsurers, ..
                } = holding
                {
                    self.book(currency, Scope::Gross, gross);
                    self.book(currency, Scope::Coinsurer, Part::total(&coinsurers));
                }
            }
        }
        Ok(())
    }

    pub fn event(&mut self, service: ServiceName, event: &CloudEvent) -> Result<()> {
        let read = match (service, event.kind.as_str()) {
            (ServiceName::CoinsuranceAllocator, "coinsurance.allocated") => self.allocation(event),
            (ServiceName::ReinsuranceSplitter, "cession.recorded" | "treaty.adjusted") => {
                self.cessions(event)
            }
            (ServiceName::ReinsuranceSplitter, "treaty.commuted") => self.commutation(event),
            (ServiceName::Settlement, _) if event.data.get("entries").is_some() => {
                self.postings(event)
            }
            _ => Ok(()),
        };
        read.with_context(|| format!("cannot read event {} of {service}", event.sequence))
    }

    fn allocation(&mut self, event: &CloudEvent) -> Result<()> {
        let movement = Movement::deserialize(&event.data)?;
        let ours = Amounts::deserialize(&event.data["ours"])?;
        if let Holding::Direct {
            gross, coinsurers, ..
        } = movement.holding
        {
            let flaw = format_args!(
                "the shares of `{}` in command {} do not make the whole",
                event.subject, event.command
            );
            self.splits
                .require(Part::total(&coinsurers) + ours == gross, flaw);
        }
        Ok(())
    }

    fn cessions(&mut self, event: &CloudEvent) -> Result<()> {
        for Cession {
            treaty,
            currency,
            amounts,
            reinsurers,
            ..
        } in Vec::deserialize(&event.data["cessions"])?
        {
            let flaw = format_args!(
                "the panel of `{treaty}` in command {} does not make the whole",
                event.command
            );
            self.splits
                .require(Part::total(&reinsurers) == amounts, flaw);
            self.book(currency, Scope::Treaty, amounts);
        }
        Ok(())
    }

    /// The price counts as claims paid by the treaty.
    fn commutation(&mut self, event: &CloudEvent) -> Result<()> {
        let currency = Currency::deserialize(&event.data["currency"])?;
        for reinsurer in event.data["reinsurers"].as_array().into_iter().flatten() {
            let paid = Amount::deserialize(&reinsurer["price"])?;
            self.book(
                currency,
                Scope::Treaty,
                Amounts {
                    paid,
                    ..Amounts::default()
                },
            );
        }
        Ok(())
    }

    fn postings(&mut self, event: &CloudEvent) -> Result<()> {
        for JournalEntry {
            currency, postings, ..
        } in Vec::deserialize(&event.data["entries"])?
        {
            let sum: Amount = postings.iter().map(|posting| posting.amount).sum();
            self.ledger.require(
                sum.is_zero(),
                format_args!("an entry of command {} is out by {sum}", event.command),
            );
            self.booked.entry(currency).or_default();
            for posting in postings {
                *self
                    .posted
                    .entry(currency)
                    .or_default()
                    .entry(posting.account)
                    .or_default() += posting.amount;
            }
        }
        Ok(())
    }

    fn book(&mut self, currency: Currency, scope: Scope, amounts: Amounts) {
        *self
            .booked
            .entry(currency)
            .or_default()
            .entry(scope)
            .or_default() += amounts;
    }

    pub fn checks(mut self, position: Option<&[PositionRow]>) -> [Check; 3] {
        self.compare_ledger();
        let (flaws, found) = match position {
            Some(rows) => (
                self.compare_position(rows),
                "is what was allocated and ceded; the rest is net",
            ),
            None => (
                Flaws::default(),
                "not compared, since commands are arriving",
            ),
        };
        [
            self.splits.check(
                "shares",
                "co-insurers' and reinsurers' parts make the whole".to_owned(),
            ),
            self.ledger.check(
                "ledger",
                "every entry balances; the totals are what was allocated and ceded".to_owned(),
            ),
            flaws.check("position", found.to_owned()),
        ]
    }

    fn compare_ledger(&mut self) {
        for (currency, booked) in &self.booked {
            for (scope, side, accounts) in ACCOUNTS {
                let amounts = booked.get(&scope).copied().unwrap_or_default();
                for ((figure, account), booked) in
                    FIGURES.into_iter().zip(accounts).zip(figures(amounts))
                {
                    let debit = self
                        .posted
                        .get(currency)
                        .and_then(|it| it.get(&account))
                        .copied()
                        .unwrap_or_default();
                    // Gross premium is income and the other three are costs; for the parts it is the other way round.
                    let posted = if (scope == Scope::Gross) == (figure == "premium") {
                        -debit
                    } else {
                        debit
                    };
                    let flaw = format_args!(
                        "{side} {figure} in {currency}: booked {booked}, posted {posted}"
                    );
                    self.ledger.require(posted == booked, flaw);
                }
            }
        }
    }

    fn compare_position(&mut self, rows: &[PositionRow]) -> Flaws {
        let mut flaws = Flaws::default();
        rows.iter()
            .for_each(|row| self.book(row.currency, Scope::Gross, Amounts::default()));
        for (currency, booked) in &self.booked {
            let of = |scope| booked.get(&scope).copied().unwrap_or_default();
            let net = (
                Scope::Net,
                "net",
                of(Scope::Gross) - of(Scope::Coinsurer) - of(Scope::Treaty),
            );
            for (scope, side, booked) in ACCOUNTS
                .map(|(scope, side, _)| (scope, side, of(scope)))
                .into_iter()
                .chain([net])
            {
                let of_side = rows
                    .iter()
                    .filter(|row| row.currency == *currency && row.scope == scope);
                let held: Amounts = of_side.map(PositionRow::amounts).sum();
                let booked = Amounts {
                    salvage: Amount::ZERO,
                    expenses: Amount::ZERO,
                    ..booked
                };
                let [was, is] = [booked, held].map(|amounts| serde_json::json!(amounts));
                flaws.require(
                    held == booked,
                    format_args!("{side} in {currency}: booked {was}, held {is}"),
                );
            }
        }
        flaws
    }
}

fn figures(amounts: Amounts) -> [Amount; 4] {
    [
        amounts.premium,
        amounts.commission,
        amounts.paid,
        amounts.outstanding,
    ]
}
