//! Journals in sled, and the line over NATS or without it.
