//! The real binary, with real stores, processes and brokers.

mod gateway;
mod harness;
mod line;
mod scenarios;
