//! The life of policies and claims.
