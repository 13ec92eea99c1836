//! A limit on each sender's requests, by the generic cell rate algorithm.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use cedent_contract::SenderName;

/// A sender that has been quiet may make the requests of this much time at once.
const BURST: Duration = Duration::from_secs(2);

pub struct RateLimit {
    interval: Duration,
    /// When each sender's requests so far would have ended, had they come one an interval.
    busy_until: HashMap<SenderName, Instant>,
}

impl RateLimit {
    pub fn new(per_second: NonZeroU32) -> Self {
        Self {
            interval: Duration::from_secs(1) / per_second.get(),
            busy_until: HashMap::new(),
        }
    }

    /// Counts a request, unless the sender has made too many.
    pub fn admits(&mut self, sender: &SenderName, now: Instant) -> bool {
        let busy_until = self.busy_until.entry(sender.clone()).or_insert(now);
        let next = now.max(*busy_until) + self.interval;
        let admitted = next <= now + BURST;
        if admitted {
            *busy_until = next;
        }
        admitted
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sender_gets_a_burst_and_then_its_rate() {
        let mut limit = RateLimit::new(NonZeroU32::new(10).unwrap());
        let start = Instant::now();
        let mut admitted = |sender: &str, millis| {
            let now = start + Duration::from_millis(millis);
            (0..100)
                .filter(|_| limit.admits(&sender.parse().unwrap(), now))
                .count()
        };
        let counts = [
            admitted("a", 0),
            admitted("b", 0),
            admitted("a", 99),
            admitted("a", 500),
            admitted("a", 60_000),
        ];
        assert_eq!(counts, [20, 20, 0, 5, 20]);
    }
}
