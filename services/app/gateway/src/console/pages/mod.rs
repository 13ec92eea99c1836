//! One module for each page, and a few for what several show.

pub mod claim;
pub mod downloads;
mod history;
pub mod pager;
pub mod policy;
pub mod policy_referrals;
pub mod programme;
pub mod quote;
pub mod quote_form;
pub mod referrals;
pub mod statement;
pub mod treaty;
pub mod waterfall;
mod working;
