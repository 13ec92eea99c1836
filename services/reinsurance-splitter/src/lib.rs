//! Treaties, cessions and recoveries.
