//! The gateway behind nginx, with the configuration in `deploy/`.

use std::net::{TcpListener, TcpStream};
use std::process::Command;

use serde_json::json;

use super::slow_readers::{BACKLOG, site_with_backlog};
use super::{Site, policy};
use crate::harness::{Broker, Nats, Process, project, wait_until, words};

/// nginx in front of a site, and curl as its client.
struct Proxy<'a> {
    _nginx: Process,
    site: &'a Site,
    url: String,
    token: String,
}

impl<'a> Proxy<'a> {
    fn start(site: &'a Site) -> Self {
        let folder = site.sandbox.path("");
        let mut openssl = Command::new("openssl");
        openssl.current_dir(&folder).args(words(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=cedent
             -addext subjectAltName=IP:127.0.0.1 -keyout gateway.key -out gateway.pem",
        ));
        assert!(openssl.output().unwrap().status.success());
        let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr();
        let address = free.unwrap().to_string();
        let shipped = std::fs::read_to_string(project("deploy/nginx.conf")).unwrap();
        let ours = shipped
            .replace(
                "127.0.0.1:8480",
                site.url.trim_start_matches("http://").trim_end_matches('/'),
            )
            .replace("listen 443", &format!("listen {address}"))
            .replace("/etc/cedent/tls/", "");
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
            .map(|module| format!("{module}_temp_path {module};\n"))
            .concat();
        site.sandbox.write(
            "nginx.conf",
            format!(
                "daemon off; master_process off; pid nginx.pid; events {{}}\n\
                 http {{ access_log off;\n{temporary}{ours}}}"
            ),
        );
        // Debian puts it where only root has it on the path.
        let mut nginx = Command::new("/usr/sbin/nginx");
        nginx.args(words("-e stderr -c nginx.conf -p")).arg(folder);
        let mut nginx = Process::start(nginx);
        wait_until("nginx", || {
            assert!(!nginx.has_ended(), "{}", nginx.log());
            TcpStream::connect(&address).is_ok()
        });
        Self {
            _nginx: nginx,
            site,
            url: format!("https://{address}"),
            token: site.token("admin"),
        }
    }

    fn curl(&self, path: &str, flags: &[&str]) -> Process {
        let mut curl = Command::new("curl");
        curl.current_dir(self.site.sandbox.path(""))
            .args(words(
                "--silent --no-buffer --noproxy * --cacert gateway.pem",
            ))
            .args(["--oauth2-bearer", &self.token])
            .args(flags)
            .arg(format!("{}{path}", self.url));
        Process::start(curl)
    }
}

#[test]
#[ignore = "needs nginx, openssl and curl"]
fn needs_nginx_to_pass_on_commands_logins_and_each_event_at_once() {
    let site = Site::start(&[]);
    let proxy = Proxy::start(&site);
    let mut events = proxy.curl("/v1/events?type=policy.imported&after=now", &[]);
    events.wait_for_log("id: ");
    let data = policy("P1", "10").to_string();
    let flags = ["--header", "Idempotency-Key: p1", "--data", &data];
    proxy
        .curl("/v1/commands/policy.import", &flags)
        .wait_for_log("\"accepted\"");
    events.wait_for_log("\"subject\":\"P1\"");

    let origin = format!("Origin: {}", proxy.url);
    let form = format!("token={}", proxy.token);
    let mut login = proxy.curl(
        "/login",
        &["--include", "--header", &origin, "--data", &form],
    );
    assert_eq!(login.wait(), Some(0));
    assert!(login.log().contains("; Secure"), "{}", login.log());
}

#[test]
#[ignore = "needs nginx, openssl and curl"]
fn needs_nginx_to_pass_on_that_a_response_was_broken_off() {
    /// What curl exits with when a response ends early, with and without a proper end of TLS.
    const BROKEN_OFF: [Option<i32>; 2] = [Some(18), Some(56)];
    let broker = Broker::start();
    let site = site_with_backlog(&broker);
    let proxy = Proxy::start(&site);
    assert_eq!(proxy.curl(BACKLOG, &["--output", "whole"]).wait(), Some(0));

    // curl stops reading once the pipe is full.
    let mut fifo = Command::new("mkfifo");
    assert!(
        fifo.arg(site.sandbox.path("pipe"))
            .status()
            .unwrap()
            .success()
    );
    let mut curl = proxy.curl(BACKLOG, &["--output", "pipe"]);
    let mut pipe = std::fs::File::open(site.sandbox.path("pipe")).unwrap();
    let purge = "$JS.API.STREAM.PURGE.cedent-main-events";
    Nats::open(&broker.url).request(purge, json!({"keep": 10}));
    std::io::copy(&mut pipe, &mut std::io::sink()).unwrap();
    assert!(BROKEN_OFF.contains(&curl.wait()));
}
