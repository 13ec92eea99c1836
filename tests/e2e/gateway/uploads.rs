//! What guards uploads, treaties and tokens in the console, without a browser.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use super::console::{hidden_fields, log_in};
use super::{Http, Reply, Site};
use crate::harness::{eventually, project};

const MULTIPART: &str = "multipart/form-data; boundary=PART";
const POLICIES: &str = "policy,line,currency,from,to,sum_insured,premium\n\
    A,property,USD,2025-01-01,2025-12-31,1000,70\n\
    B,property,USD,2025-01-01,2025-12-31,1000,oops\n";

fn site() -> Site {
    let site = Site::start(&[]);
    for sender in ["rita", "rolf"] {
        let data = json!({"sender": sender, "role": "reinsurance"});
        site.api("admin")
            .command(sender, "sender.publish", &data)
            .ok();
    }
    site
}

/// A file of a form.
struct Part<'a> {
    field: &'a str,
    name: &'a str,
    content: &'a str,
}

fn upload(client: &Http, path: &str, action: &str, file: Part) -> Reply {
    let fields = format!("{}&_action={action}", hidden_fields(&client.get("/").ok()));
    let mut body = String::new();
    for (name, value) in fields.split('&').filter_map(|pair| pair.split_once('=')) {
        body += &format!("--PART\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n");
        body += &format!("{value}\r\n");
    }
    let Part {
        field,
        name,
        content,
    } = file;
    body += &format!("--PART\r\nContent-Disposition: form-data; name=\"{field}\"; ");
    body += &format!("filename=\"{name}\"\r\n\r\n{content}\r\n--PART--\r\n");
    client.with("Content-Type", MULTIPART).post(path, &body)
}

fn upload_policies(client: &Http) -> Reply {
    let file = Part {
        field: "file",
        name: "march.csv",
        content: POLICIES,
    };
    upload(client, "/listings?kind=policy", "upload", file)
}

fn post(client: &Http, path: &str, fields: &str) -> Reply {
    let hidden = hidden_fields(&client.get("/").ok());
    client.post(path, &format!("{hidden}&{fields}"))
}

/// The page once it no longer refreshes itself.
fn finished(client: &Http, path: &str) -> String {
    eventually("the work to end", || {
        let reply = client.get(path);
        reply.header("refresh").is_empty().then(|| reply.ok())
    })
}

fn query(site: &Site, query: &str) -> Value {
    site.api("auditor")
        .get(&format!("/v1/queries/{query}"))
        .json()
}

#[test]
fn only_the_last_check_of_ones_own_upload_can_be_booked() {
    let site = site();
    let rita = log_in(&site, "rita");
    let path = upload_policies(&rita).header("location").to_owned();
    for other in ["rolf", "admin"] {
        let other = log_in(&site, other);
        assert_eq!(other.get(&path).status, 404);
        assert_eq!(post(&other, &path, "_action=check").status, 404);
        assert!(!other.get("/listings").ok().contains("march.csv"));
    }
    assert_eq!(post(&rita, &path, "_action=book&check=0").status, 409);
    post(&rita, &path, "_action=check&save_as=../tokens/x");
    assert!(finished(&rita, &path).contains("name may have up to 60 letters"));
    post(&rita, &path, "_action=check");
    assert!(finished(&rita, &path).contains("line 3"));
    assert_eq!(post(&rita, &path, "_action=book&check=2").status, 409);
    post(&rita, &path, "_action=check&skip_bad=on");
    assert!(finished(&rita, &path).contains("70.00"));
    assert_eq!(post(&rita, &path, "_action=book&check=2").status, 409);
    assert_eq!(query(&site, "policies")["items"], json!([]));

    assert_eq!(post(&rita, &path, "_action=book&check=3").status, 303);
    assert!(finished(&rita, &path).contains("booked, but for the rows with faults"));
    assert_eq!(query(&site, "position")[0]["premium"], "70.00");
    let history = rita.get("/policy?id=A").ok();
    assert!(history.matches("rita").count() > 1, "{history}");
}

#[test]
fn an_upload_is_refused_for_its_role_or_size_before_it_is_read() {
    let site = site();
    for sender in ["shop", "claims", "accounts", "auditor"] {
        assert_eq!(
            upload_policies(&log_in(&site, sender)).status,
            403,
            "{sender}"
        );
    }
    let rita = log_in(&site, "rita");
    assert_eq!(rita.get("/senders").status, 403);
    for path in ["/senders/edit", "/tokens", "/products"] {
        assert_eq!(rita.get(path).status, 403, "{path}");
        assert_eq!(
            post(&rita, path, "_action=issue&sender=admin").status,
            403,
            "{path}"
        );
    }
    let accounts = log_in(&site, "accounts");
    for path in ["/treaty/new", "/treaty/what-if", "/treaty/risks?id=X"] {
        assert_eq!(accounts.get(path).status, 403, "{path}");
    }

    // The answer comes although no byte of the body is ever sent.
    let mut stream = TcpStream::connect(site.url.trim_start_matches("http://")).unwrap();
    let cookie = &rita.headers[0].1;
    let length = (32 << 20) + 1;
    let head = format!(
        "POST /listings HTTP/1.1\r\nHost: cedent\r\nCookie: {cookie}\r\n\
         Content-Type: {MULTIPART}\r\nContent-Length: {length}\r\n\r\n"
    );
    stream.write_all(head.as_bytes()).unwrap();
    let status = BufReader::new(stream).lines().next().unwrap().unwrap();
    assert_eq!(status, "HTTP/1.1 413 Payload Too Large");
}

#[test]
fn an_uploaded_product_names_no_file_of_the_gateway() {
    let site = site();
    let starter = |file| project(&format!("services/app/assembly/starter/{file}"));
    let table = std::fs::read(starter("tables/home-buildings.csv")).unwrap();
    site.sandbox.write("on-disk.csv", table);
    let on_disk = site.sandbox.path("on-disk.csv");
    let product = std::fs::read_to_string(starter("templates/home.toml")).unwrap();
    let content = &product.replace("tables/home-buildings.csv", on_disk.to_str().unwrap());
    let file = Part {
        field: "product",
        name: "home.toml",
        content,
    };
    let page = upload(&log_in(&site, "admin"), "/products", "publish", file).ok();
    assert!(page.contains("not among the uploaded files"), "{page}");
    let line = content
        .lines()
        .position(|line| line.contains("rate-lookup]"));
    assert!(page.contains(&format!(">{}<", line.unwrap() + 1)), "{page}");
    let products = query(&site, "products");
    let mut products = products.as_array().unwrap().iter();
    assert!(products.all(|product| product["product"] != "home"));
}

#[test]
fn every_starter_treaty_fits_its_form_and_keeps_its_name() {
    let site = site();
    site.sandbox.cedent(&["init", "files"]).ok();
    let templates = [
        "property-catastrophe-tower",
        "casualty-layer",
        "surplus-clean-cut",
    ];
    for name in templates.into_iter().chain(["working-quota-share"]) {
        let file = project(&format!(
            "services/app/assembly/starter/templates/{name}.toml"
        ));
        let copy = format!("files/treaties/{name}.toml");
        site.sandbox.write(&copy, std::fs::read(file).unwrap());
    }
    site.sandbox
        .cedent(&["apply", "files", "--data", "book"])
        .ok();
    let rita = log_in(&site, "rita");
    let treaties = query(&site, "treaties")["items"].take();
    assert!(treaties.as_array().unwrap().len() > 6);
    for report in treaties.as_array().unwrap() {
        let id = report["terms"]["treaty"].as_str().unwrap();
        for page in ["amend", "renew"] {
            rita.get(&format!("/treaty/{page}?id={id}")).ok();
        }
    }
    let taken = treaties[0]["terms"]["treaty"].as_str().unwrap();
    let terms = format!(
        "_action=treaty.publish&treaty={taken}&currency=USD&from=2025-01-01&to=2025-12-31\
         &basis=risks_attaching&priority=9&share=0.1&panel[0].reinsurer=Re&panel[0].share=1"
    );
    let refused = post(&rita, "/treaty/new", &terms);
    assert!(
        refused.body.contains("choose another name"),
        "{}",
        refused.body
    );
}
