//! The real binary, with real stores, processes and brokers.

mod access;
mod gateway;
mod harness;
mod line;
mod logins;
mod scenarios;
mod settlement;
