//! What a service is written against: state, steps and handlers, with no I/O.
