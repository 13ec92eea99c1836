//! HTTP API and console, as a client of the NATS contract.
