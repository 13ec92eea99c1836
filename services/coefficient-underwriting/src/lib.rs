//! Correction factors; offers, referrals and declines.
