//! The real binary, with real stores, processes and brokers.

mod access;
mod gateway;
mod harness;
mod import;
mod line;
mod logins;
mod oed;
mod package;
mod quote;
mod pricing;
mod scenarios;
mod settlement;
