//! What the files in `deploy/` rely on: one `up` for a folder, owners of files, and secrets.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use serde_json::Value;

use crate::harness::{CEDENT, NATS_SERVER, Process, Sandbox, project, run, wait_until, words};
use crate::workload::policies;

#[test]
fn of_several_ups_that_start_on_one_folder_one_runs_the_book() {
    let sandbox = Sandbox::new();
    let mut ups = Vec::from([(); 4].map(|()| sandbox.start(&words("up --data book --port 0"))));
    wait_until("all but one to stop", || {
        ups.retain_mut(|up| {
            let has_ended = up.has_ended();
            assert!(
                !has_ended || up.log().contains("is running already"),
                "{}",
                up.log()
            );
            !has_ended
        });
        ups.len() <= 1
    });
    ups[0].wait_for_log(" ready");
    sandbox.cedent_with(&["send", "-"], &policies(0..1)).ok();
    ups.remove(0).stop();
}

#[test]
fn a_backup_waits_for_a_book_that_is_starting_and_leaves_it_its_stores() {
    let sandbox = Sandbox::new();
    sandbox
        .cedent_with(&words("run - --data book"), &policies(0..3))
        .ok();
    // `up` reads its clock before it opens a store, and a pipe holds it there.
    run("mkfifo", &[&sandbox.path("clock").to_string_lossy()]);
    let up = sandbox.start(&words("up --data book --port 0 --clock clock"));
    let clock = fs::File::create(sandbox.path("clock")).unwrap();
    let mut backup = sandbox.start(&words("backup book.jsonl --data book"));
    backup.wait_for_log("waiting for `cedent up`");
    drop(clock);
    assert_eq!(backup.wait(), Some(0), "{}", backup.log());
    up.stop();
    sandbox
        .cedent(&words("verify --data book --backup book.jsonl"))
        .ok();
}

#[test]
#[cfg(target_os = "linux")]
fn up_tells_systemd_once_commands_can_reach_the_book() {
    let sandbox = Sandbox::new();
    let systemd = std::os::unix::net::UnixDatagram::bind(sandbox.path("notify")).unwrap();
    systemd.set_nonblocking(true).unwrap();
    let mut command = sandbox.command(&words("up --data book --port 0"));
    command.env("NOTIFY_SOCKET", sandbox.path("notify"));
    let _up = Process::start(command);
    let mut message = [0; 64];
    let length = crate::harness::eventually("a message", || systemd.recv(&mut message).ok());
    assert_eq!(&message[..length], b"READY=1");
    sandbox.cedent(&["status"]).ok();
}

#[test]
#[ignore = "runs a book as another user, as root"]
fn as_root_commands_leave_files_that_the_services_user_can_read() {
    const USER: u32 = 54_321;
    let sandbox = Sandbox::new();
    fs::set_permissions(sandbox.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    for folder in ["data", "nats"] {
        fs::create_dir(sandbox.path(folder)).unwrap();
        chown(sandbox.path(folder), Some(USER), Some(USER)).unwrap();
    }
    sandbox.write("data/notes/of-root", "");
    sandbox.write("policies.jsonl", policies(0..3));
    for command in [
        "run policies.jsonl --data first",
        "backup book.jsonl --data first",
        "restore book.jsonl --data data",
        "report position --data data",
        "access nats/main --data data",
    ] {
        sandbox.cedent(&words(command)).ok();
    }
    std::os::unix::fs::symlink("../notes", sandbox.path("data/main/link")).unwrap();
    sandbox.cedent(&words("token issue admin --data data")).ok();
    let owner = |name: &str| fs::metadata(sandbox.path(name)).unwrap().uid();
    assert_eq!(owner("data/notes/of-root"), 0);
    for folder in ["data/main", "nats"] {
        let folder = sandbox.path(folder).display().to_string();
        assert_eq!(run("find", &[&folder, "-user", "root"]), "");
    }

    // The programs may lie where only root can reach them.
    run("cp", &[CEDENT, &sandbox.path("cedent").to_string_lossy()]);
    run(
        "cp",
        &[
            &NATS_SERVER.to_string_lossy(),
            &sandbox.path("nats-server").to_string_lossy(),
        ],
    );
    let mut service = Command::new(sandbox.path("cedent"));
    service
        .args(words("up --data data --port 0 --http 127.0.0.1:0"))
        .env("CEDENT_NATS_SERVER", sandbox.path("nats-server"))
        .env("XDG_CACHE_HOME", sandbox.path("data/cache"))
        .current_dir(sandbox.path(""))
        .uid(USER)
        .gid(USER);
    let mut up = Process::start(service);
    up.wait_for_log(" ready");
    sandbox.cedent(&words("verify --data data")).ok();
    up.stop();
}

#[test]
#[ignore = "needs PyYAML"]
fn needs_pyyaml_to_see_that_each_container_has_only_its_own_secret() {
    let to_json = "import json, sys, yaml; print(json.dumps(yaml.safe_load(open(sys.argv[1]))))";
    let file = project("deploy/compose.yaml").display().to_string();
    let compose: Value = serde_json::from_str(&run("python3", &["-c", to_json, &file])).unwrap();
    let services = compose["services"].as_object().unwrap();

    // The first container's script, with a folder for each of its volumes.
    let sandbox = Sandbox::new();
    for folder in ["logins", "services", "gateway"] {
        fs::create_dir(sandbox.path(folder)).unwrap();
    }
    let script = services["logins"]["command"][0].as_str().unwrap();
    let folder = sandbox.path("").display().to_string();
    let script = format!("cd \"$1\"; cedent() {{ \"$0\" \"$@\"; }}\n{script}");
    for _start in 0..2 {
        run("sh", &["-ec", &script, CEDENT, &folder]);
    }

    let trusted = ["logins", "broker", "admin"];
    for (name, service) in services
        .iter()
        .filter(|(name, _)| !trusted.contains(&name.as_str()))
    {
        let (login, data) = match name.as_str() {
            "gateway" => ("gateway", "tokens"),
            _ => ("services", "stores"),
        };
        let mount = format!("{login}-login:/etc/cedent/{login}");
        let volumes = [format!("{data}:/data"), format!("{mount}:ro")];
        assert_eq!(service["volumes"], Value::from(volumes.to_vec()), "{name}");
        assert!(
            services["logins"]["volumes"]
                .as_array()
                .unwrap()
                .contains(&mount.into())
        );
        let file = service["environment"]["CEDENT_NATS_PASSWORD_FILE"]
            .as_str()
            .unwrap();
        let read = |name: &str| fs::read(sandbox.path(name)).unwrap();
        assert_eq!(
            read(file.strip_prefix("/etc/cedent/").unwrap()),
            read(&format!("logins/passwords/{login}"))
        );
        assert_eq!(fs::read_dir(sandbox.path(login)).unwrap().count(), 1);
    }
}
