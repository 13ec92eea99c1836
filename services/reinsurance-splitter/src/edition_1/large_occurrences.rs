//! Edition 1 booked a large occurrence in one sum only where no other treaty needed each claim's
//! part.

use cedent_contract::{Edition, Monthly};
use cedent_service::Result;

use crate::booking::booker::Booker;
use crate::booking::movements::Business;
use crate::calculation::subject_loss::{Participation, SubjectLoss};
use crate::events::About;
use crate::loss::{ClaimFigures, Loss};
use crate::tables::booked::{Booked, NetLoss};
use crate::tables::keys::PoolKey;
use crate::tables::pool::{CountedNet, LARGE_POOL, Member, Pool};
use crate::terms::amounts::convert_back;
use crate::terms::overlap::are_layers_of_one_tower;
use crate::treaty_version::Treaty;

/// What the claim adds to its occurrence's whole, if none of its other treaties depends on this
/// one's recovery.
pub(crate) fn part_of_whole(
    edition: Edition,
    subject_loss: &SubjectLoss,
    participation: &Participation,
    net: &NetLoss,
) -> Option<NetLoss> {
    let treaty = participation.treaty;
    if !edition.is_first() || treaty.event_layer().is_none() || participation.signed.is_some() {
        return None;
    }
    let mut others = subject_loss
        .participations
        .iter()
        .map(|other| other.treaty)
        .filter(|other| other.treaty != treaty.treaty);
    let is_last = others.all(|other| {
        other.rank() < treaty.rank()
            || (other.rank() == treaty.rank() && are_layers_of_one_tower(treaty, other))
    });
    if is_last { Some(net.clone()) } else { None }
}

impl Booker<'_, '_> {
    /// Books a large occurrence's recovery in one sum if that can be done. Today's rules only take
    /// such a sum back.
    pub(crate) fn recover_as_whole(
        &mut self,
        treaty: &Treaty,
        key: &PoolKey,
        about: &About,
        pool: &mut Pool,
        result: Loss,
    ) -> Result<()> {
        let is_first = self.step.edition().is_first();
        if !is_first && !pool.as_whole {
            return Ok(());
        }
        let mut due = Vec::new();
        let mut net = None;
        if let [CountedNet { claims, net: seen }] = pool.wholes.as_slice()
            && is_first
            && *claims == pool.members
            && i64::from(*claims) > LARGE_POOL
            && result != *pool.total.latest()
            && !result.is_zero()
        {
            let currency = seen.currency;
            let date = self.first_loss(key, pool)?.latest().unwrap_or(treaty.from);
            let rate = treaty.required_exchange_rate(currency)?;
            let placed = result.map(|amount| {
                currency.share_of(convert_back(amount, rate, currency), treaty.placed())
            });
            let ceded = treaty.with_expenses(placed, seen.figures, currency);
            due.push(Booked::to_panel(
                treaty,
                currency,
                (date, date),
                ceded.into(),
            ));
            net = Some(NetLoss {
                figures: ClaimFigures::default() - ceded,
                ..seen.clone()
            });
        }
        pool.as_whole = !due.is_empty();
        self.book(Business::of(about), &mut pool.booked, Monthly::always(due))?;
        self.count_net(&mut pool.net, Monthly::always(net))
    }
}

impl Pool {
    pub(crate) fn add_to_wholes(&mut self, member: &Member) {
        let Some(whole) = &member.whole else { return };
        match self
            .wholes
            .iter_mut()
            .find(|counted| counted.net.kind() == whole.kind())
        {
            Some(CountedNet { claims, net }) => {
                *claims += 1;
                net.figures = net.figures + whole.figures;
            }
            None => self.wholes.push(CountedNet {
                claims: 1,
                net: whole.clone(),
            }),
        }
    }

    pub(crate) fn remove_from_wholes(&mut self, member: &Member) {
        let Some(whole) = &member.whole else { return };
        for CountedNet { claims, net } in self
            .wholes
            .iter_mut()
            .filter(|counted| counted.net.kind() == whole.kind())
        {
            *claims -= 1;
            net.figures = net.figures - whole.figures;
        }
        self.wholes.retain(|counted| counted.claims > 0);
    }
}
