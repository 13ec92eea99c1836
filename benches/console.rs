//! Every page of the console on a large book.

use crate::harness::Sandbox;
use crate::measure::{cost, figure, percentile, seconds, wait_until_idle};

/// The book is that of `portfolio`, with 100,000 policies the claim `LATE`, and a storm of 1,000
/// claims.
const PAGES: &[&str] = &[
    "/",
    "/overview",
    "/overview?by=treaty",
    "/position?currency=USD&year=2025",
    "/position?currency=USD&reinsurer=North+Re",
    "/position/rows?currency=USD&year=2025",
    "/position/rows?currency=USD&of=claims",
    "/position/rows?currency=USD&coinsurer=Lakeside+Mutual",
    "/position/rows?currency=USD&coinsurer=Lakeside+Mutual&of=claims",
    "/position/rows?currency=USD&treaty=QS",
    "/position/rows?currency=USD&treaty=QS&of=claims",
    "/position/rows?currency=USD&treaty=XL",
    "/search?q=p00500",
    "/search?q=nothing",
    "/programme",
    "/programme?on=2025-06-30",
    "/programme?show=all&sort=premium",
    "/treaty?id=XL",
    "/gaps?sort=sum_insured_left",
    "/policies",
    "/policies?order=desc",
    "/policies?after=P0099000",
    "/policies?sort=premium&order=desc",
    "/policies?q=p009&line=property&currency=USD&status=expired&sort=to",
    "/policies?show=arrears",
    "/policies?show=renewals",
    "/policies/referrals",
    "/policy?id=P0050000",
    "/claims",
    "/claims?status=open",
    "/claims?q=k00&from=2025-06-01&to=2025-12-31&currency=USD&sort=paid&order=desc",
    "/claims?policy=P0000365",
    "/claim?id=LATE",
    "/occurrences?q=storm",
    "/occurrence?id=Storm",
    "/quotes?starts=q&status=offered&sort=premium",
    "/quotes/new",
    "/referrals",
    "/statements",
    "/statements?show=unpaid&q=north&sort=balance&order=desc",
    "/statement?id=S-000001",
    "/statement/rows?id=S-000004&kind=premium",
    "/statement/rows?id=S-000004&kind=claims",
    "/balances",
    "/triangles?basis=Net",
    "/recoverables",
    "/recoverables?as_at=2025-06-30",
    "/trial-balance",
    "/trial-balance?as_at=2025-06-30",
];

/// Closes a quarter of the book in `sandbox`, and loads each page five times as `admin`.
pub fn pages(sandbox: &Sandbox) {
    cost(sandbox, &["close", "2025-Q1", "--data", "book"]);
    let mut up = sandbox.up(&["--data", "book", "--http", "127.0.0.1:0"]);
    let site = up
        .wait_for_log("http://")
        .split(' ')
        .find(|word| word.starts_with("http://"))
        .unwrap()
        .to_owned();
    // The new broker is first given the events of the whole history.
    up.wait_for_log(" ready");
    wait_until_idle(up.id());
    let token = std::fs::read_to_string(sandbox.path("book/main/tokens/admin.token")).unwrap();
    let browser: ureq::Agent = ureq::Agent::config_builder()
        .max_redirects(0)
        .proxy(None)
        .build()
        .into();
    let welcome = browser
        .post(format!("{site}/login"))
        .send_form([("token", token.trim())])
        .unwrap();
    let cookie = welcome.headers()["set-cookie"]
        .to_str()
        .unwrap()
        .split(';')
        .next()
        .unwrap()
        .to_owned();
    let milliseconds = |page: &str| {
        let load = || {
            assert_eq!(
                browser
                    .get(format!("{site}{page}"))
                    .header("cookie", &cookie)
                    .call()
                    .unwrap()
                    .status(),
                200,
                "{page}"
            )
        };
        percentile(&mut [(); 5].map(|()| seconds(load) * 1e3), 50)
    };
    let times: Vec<f64> = PAGES.iter().map(|page| milliseconds(page)).collect();
    for (page, time) in PAGES.iter().zip(&times) {
        eprintln!("{time:8.1} ms  {page}");
    }
    figure(
        &format!(
            "The slowest of {} console pages on 100,000 policies",
            PAGES.len()
        ),
        times.into_iter().fold(0.0, f64::max),
        " ms",
    );
}
