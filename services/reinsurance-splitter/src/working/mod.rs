//! What should stand, given today's treaties, policies and claims. Nothing here writes: the ledger books the
//! difference, and `explain` shows the same working.

pub(crate) mod cession;
pub(crate) mod claim;
pub(crate) mod cover;
pub(crate) mod pool_reader;
pub(crate) mod recovery;
pub(crate) mod stop_loss;
