//! The release archive.

use std::process::Command;

use crate::harness::{CEDENT, Sandbox, project};

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout)
        .unwrap()
        .trim_end()
        .to_owned()
}

#[test]
fn the_archive_holds_a_working_binary_with_its_licence_manual_and_completions() {
    let sandbox = Sandbox::new();
    let in_sandbox = |program: &std::path::Path| {
        let mut command = Command::new(program);
        command.current_dir(sandbox.path(""));
        command
    };
    let archive = succeed(
        in_sandbox(&project("deploy/release.sh")).args(["--binary", CEDENT, "--out", "dist"]),
    );
    succeed(in_sandbox("tar".as_ref()).args(["-xzf", &archive, "--strip-components", "1"]));

    let version = succeed(in_sandbox(&sandbox.path("cedent")).arg("--version"));
    assert_eq!(version, concat!("cedent ", env!("CARGO_PKG_VERSION")));
    for (file, text) in [
        ("LICENSE", "Apache License"),
        ("README.md", "Cedent"),
        ("docs/importing.md", "cedent import"),
        ("completions/cedent.bash", "--dry-run"),
        ("completions/_cedent", "#compdef cedent"),
        ("completions/cedent.fish", "complete -c cedent"),
    ] {
        assert!(
            std::fs::read_to_string(sandbox.path(file))
                .unwrap()
                .contains(text),
            "{file}"
        );
    }
}
