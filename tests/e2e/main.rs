//! The real binary, with real stores, processes and brokers.

mod harness;
mod line;
mod scenarios;
