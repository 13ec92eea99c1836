//! Asking for loss notices.

use cedent_contract::{Page, Query, Role, TreatyId};
use cedent_service::{Result, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::service::Splitter;
use crate::tables::notice::{LossNotice, NOTICES};

/// The loss notices, by number. A page may be empty and still have a `next`.
#[derive(Debug, Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LossNoticesQuery {
    /// Only those under this treaty.
    pub treaty: Option<TreatyId>,
    /// The `next` of the page before.
    pub after: Option<u64>,
}

impl Query for LossNoticesQuery {
    const NAME: &'static str = "loss-notices";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<LossNotice, u64>;
}

pub(super) fn notices(
    splitter: &Splitter,
    view: &View,
    query: LossNoticesQuery,
) -> Result<Page<LossNotice, u64>> {
    let mut page = view.page(view.scan(&NOTICES, &(), query.after.as_ref()), None)?;
    if let Some(treaty) = &query.treaty {
        splitter.programme.find(treaty)?;
        page.items.retain(|it| it.notified.treaty == *treaty);
    }
    Ok(page)
}
