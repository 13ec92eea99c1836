//! The real binary, with real stores, processes and brokers.

mod access;
mod demo;
mod extremes;
mod faults;
mod fixtures;
mod gateway;
mod getting_started;
mod harness;
mod import;
mod line;
mod logins;
mod month_end;
mod oed;
mod operations;
mod package;
mod portfolios;
mod pricing;
mod quote;
mod reading;
mod reinsurance;
mod scenarios;
mod settlement;
mod simulation;
mod storm;
mod workload;
