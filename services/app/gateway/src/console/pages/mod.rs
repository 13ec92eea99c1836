//! One module for each page, and a few for what several show.

pub mod claim;
pub mod downloads;
mod history;
pub mod lists;
pub mod overview;
mod pager;
pub mod policy;
pub mod policy_referrals;
pub mod programme;
pub mod quote;
pub mod quote_form;
pub mod referrals;
pub mod search;
pub mod statement;
pub mod statements;
pub mod treaty;
mod waterfall;
mod working;
