//! Money is conserved: what the allocator and the splitter have booked is what `settlement` has
//! posted and holds.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use cedent_coinsurance::Allocated;
use cedent_contract::{
    Amounts, CloudEvent, Event, Holding, InternalEvent, Movement, Movements, Part, ServiceName,
};
use cedent_money::{Amount, Currency};
use cedent_service::Message;
use cedent_settlement::Account::{self, *};
use cedent_settlement::{JournalEntry, PositionRow, Scope};
use cedent_splitter::{Cession, CessionRecorded, Commuted, TreatyAdjusted};
use serde::Deserialize;

use super::check::{Check, Flaws};

const FIGURES: [&str; 4] = ["premium", "commission", "paid", "outstanding"];

/// One kind of holder, and the ledger's accounts for it.
struct Side {
    scope: Scope,
    name: &'static str,
    /// In the order of [`FIGURES`].
    accounts: [Account; 4],
}

const SIDES: [Side; 3] = [
    Side {
        scope: Scope::Gross,
        name: "gross",
        accounts: [
            GrossPremium,
            GrossCommission,
            GrossClaims,
            GrossReserveChange,
        ],
    },
    Side {
        scope: Scope::Coinsurer,
        name: "co-insured",
        accounts: [
            CoinsuredPremium,
            CoinsuredCommission,
            CoinsuredClaims,
            CoinsuredReserveChange,
        ],
    },
    Side {
        scope: Scope::Treaty,
        name: "ceded",
        accounts: [
            CededPremium,
            CededCommission,
            CededClaims,
            CededReserveChange,
        ],
    },
];

/// What all the events of `settlement` that post to the ledger have in common.
#[derive(Deserialize)]
struct Posted {
    #[serde(default)]
    entries: Vec<JournalEntry>,
}

#[derive(Default)]
pub(crate) struct Money {
    /// By the allocator and the splitter.
    booked: BTreeMap<Currency, BTreeMap<Scope, Amounts>>,
    /// By `settlement`. A debit is positive.
    posted: BTreeMap<Currency, BTreeMap<Account, Amount>>,
    splits: Flaws,
    ledger: Flaws,
}

impl Money {
    /// The allocator announces only what is shared, so the business as written is read from what it
    /// hands on.
    pub fn message(&mut self, service: ServiceName, message: &Message) -> Result<()> {
        if service != ServiceName::CoinsuranceAllocator || message.kind != Movements::KIND {
            return Ok(());
        }
        let Movements(movements) = serde_json::from_str(&message.body)?;
        for Movement {
            currency, holding, ..
        } in movements
        {
            if let Holding::Direct {
                gross, coinsurers, ..
            } = holding
            {
                self.book(currency, Scope::Gross, gross);
                self.book(currency, Scope::Coinsurer, Part::total(&coinsurers));
            }
        }
        Ok(())
    }

    pub fn event(&mut self, service: ServiceName, event: &CloudEvent) -> Result<()> {
        self.read_event(service, event)
            .with_context(|| format!("cannot read event {} of {service}", event.sequence))
    }

    fn read_event(&mut self, service: ServiceName, event: &CloudEvent) -> Result<()> {
        let data = &event.data;
        match (service, event.kind.as_str()) {
            (ServiceName::CoinsuranceAllocator, Allocated::TYPE) => {
                self.allocation(event, Allocated::deserialize(data)?)
            }
            (ServiceName::ReinsuranceSplitter, CessionRecorded::TYPE) => {
                self.cessions(event, CessionRecorded::deserialize(data)?.cessions)
            }
            (ServiceName::ReinsuranceSplitter, TreatyAdjusted::TYPE) => {
                self.cessions(event, TreatyAdjusted::deserialize(data)?.cessions)
            }
            (ServiceName::ReinsuranceSplitter, Commuted::TYPE) => {
                self.commutation(Commuted::deserialize(data)?)
            }
            (ServiceName::Settlement, _) => {
                self.postings(event, Posted::deserialize(data)?.entries)
            }
            _ => {}
        }
        Ok(())
    }

    fn allocation(&mut self, event: &CloudEvent, Allocated { movement, ours }: Allocated) {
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
    }

    fn cessions(&mut self, event: &CloudEvent, cessions: Vec<Cession>) {
        for Cession {
            treaty,
            currency,
            amounts,
            reinsurers,
            ..
        } in cessions
        {
            let flaw = format_args!(
                "the panel of `{treaty}` in command {} does not make the whole",
                event.command
            );
            self.splits
                .require(Part::total(&reinsurers) == amounts, flaw);
            self.book(currency, Scope::Treaty, amounts);
        }
    }

    /// The price counts as claims paid by the treaty.
    fn commutation(&mut self, commuted: Commuted) {
        for reinsurer in commuted.reinsurers {
            let amounts = Amounts {
                paid: reinsurer.price,
                ..Amounts::default()
            };
            self.book(commuted.currency, Scope::Treaty, amounts);
        }
    }

    fn postings(&mut self, event: &CloudEvent, entries: Vec<JournalEntry>) {
        for JournalEntry {
            currency, postings, ..
        } in entries
        {
            let sum: Amount = postings.iter().map(|posting| posting.amount).sum();
            self.ledger.require(
                sum.is_zero(),
                format_args!("an entry of command {} is out by {sum}", event.command),
            );
            // So that a currency with postings and no business is compared too.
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
        let position_check = match position {
            Some(rows) => self.compare_position(rows).check(
                "position",
                "is what was allocated and ceded; the rest is net".to_owned(),
            ),
            None => Flaws::default().check(
                "position",
                "not compared, since commands are arriving".to_owned(),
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
            position_check,
        ]
    }

    fn compare_ledger(&mut self) {
        for (currency, booked) in &self.booked {
            for Side {
                scope,
                name: side,
                accounts,
            } in SIDES
            {
                let amounts = booked.get(&scope).copied().unwrap_or_default();
                for ((figure, account), booked) in
                    FIGURES.into_iter().zip(accounts).zip(figures(amounts))
                {
                    let debit = self
                        .posted
                        .get(currency)
                        .and_then(|accounts| accounts.get(&account))
                        .copied()
                        .unwrap_or_default();
                    // Gross premium is income and the other three are costs; for the parts it is
                    // the other way round.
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
        for row in rows {
            // So that a currency with a position and no business is compared too.
            self.booked.entry(row.currency).or_default();
        }
        for (currency, booked) in &self.booked {
            let of = |scope| booked.get(&scope).copied().unwrap_or_default();
            let net = of(Scope::Gross) - of(Scope::Coinsurer) - of(Scope::Treaty);
            let mut compare = |scope: Scope, side: &str, booked: Amounts| {
                let of_side = rows
                    .iter()
                    .filter(|row| row.currency == *currency && row.scope == scope);
                let held: Amounts = of_side.map(PositionRow::amounts).sum();
                // The position does not show these apart from what is paid.
                let booked = Amounts {
                    salvage: Amount::ZERO,
                    expenses: Amount::ZERO,
                    accrued_expenses: Amount::ZERO,
                    ..booked
                };
                let booked_json = serde_json::json!(booked);
                let held_json = serde_json::json!(held);
                flaws.require(
                    held == booked,
                    format_args!("{side} in {currency}: booked {booked_json}, held {held_json}"),
                );
            };
            for side in SIDES {
                compare(side.scope, side.name, of(side.scope));
            }
            compare(Scope::Net, "net", net);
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
