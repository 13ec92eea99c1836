//! The demo that stays up with the console.

use cedent_money::{Amount, Decimal};

use super::{Http, url_of};
use crate::harness::{Sandbox, words};

#[test]
fn the_demo_opens_a_believable_insurer_by_links_that_work_once() {
    let sandbox = Sandbox::new();
    let mut demo = sandbox.start(&["demo", "--console"]);
    demo.wait_for_log("Now a whole insurer");
    let url = url_of(&mut demo);
    demo.wait_for_log("Ctrl-C");
    assert!(!demo.log().contains("warning"), "{}", demo.log());
    for (sender, waiting) in [
        ("underwriter", "Referred quotes"),
        ("claims", "Open claims"),
        ("reinsurance", "Gaps"),
        ("accounts", "Unpaid statements"),
        ("web-shop", "Renewals due"),
    ] {
        let line = demo.wait_for_log(&format!("  {sender:12} http"));
        let (_, link) = line.split_once(&url).unwrap();
        let reply = Http::new(&url).get(link);
        let (cookie, _) = reply.header("set-cookie").split_once(';').unwrap();
        let queue = Http::new(&url).with("Cookie", cookie).get("/").ok();
        assert!(queue.contains(waiting), "{sender}: {queue}");
        let again = Http::new(&url).get(link);
        assert_eq!((again.status, again.header("set-cookie")), (401, ""));
    }

    let query = words("query position {} --data cedent-demo --book insurer");
    let position = sandbox.cedent(&query).json();
    let rows = position.as_array().unwrap();
    let gross = |figure: &str| -> Amount {
        let gross = rows.iter().filter(|row| row["scope"] == "gross");
        let amounts = gross.map(|row| row[figure].as_str().unwrap().parse::<Amount>());
        amounts.map(Result::unwrap).sum()
    };
    let loss_ratio = (gross("paid") + gross("outstanding")).value() / gross("premium").value();
    let believable = Decimal::new(35, 2)..Decimal::new(80, 2);
    assert!(believable.contains(&loss_ratio), "{loss_ratio}");
    demo.stop();
}
