//! Runs the C tests against the debug library, with its overflow checks, and compares its exports with the header.
#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Cargo leaves it beside the test's own executable. It is linked by full path, or a stale copy could be picked up.
fn library() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name("librespline.so")
}

fn compiler() -> Command {
    let target = format!("{}-unknown-linux-gnu", std::env::consts::ARCH);
    let mut command =
        cc::Build::new().target(&target).host(&target).opt_level(1).cargo_metadata(false).get_compiler().to_command();
    command
        .args(["-std=c11", "-Wall", "-Wextra", "-Werror", "-pedantic", "-pthread", "-I"])
        .arg(Path::new(ROOT).join("include"));
    command
}

fn run(what: &str, command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{what}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn check(name: &str) {
    let source = Path::new(ROOT).join(format!("c_tests/{name}.c"));
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    run(name, compiler().arg(&source).arg(library()).args(["-lm", "-o"]).arg(&program));
    run(name, &mut Command::new(program));
}

#[test]
fn c_tests_pass() {
    let files = std::fs::read_dir(Path::new(ROOT).join("c_tests")).unwrap().map(|entry| entry.unwrap().file_name());
    let names: Vec<_> = files.filter_map(|file| Some(file.to_str()?.strip_suffix(".c")?.to_owned())).collect();
    assert!(names.len() > 1);
    names.iter().filter(|&name| name != "memory").for_each(|name| check(name));
}

#[test]
#[ignore = "it takes minutes with the debug library, so `make test-slow` runs it; `make test` uses the release build"]
fn the_test_of_memory_passes() {
    check("memory");
}

#[test]
fn exports_are_exactly_the_header() {
    let header = run("header", compiler().args(["-E", "-P"]).arg(Path::new(ROOT).join("include/respline.h")));
    let before_brackets = header.split('(').filter_map(|text| text.rsplit([' ', '*', '\n']).next());
    let declared: BTreeSet<_> =
        before_brackets.filter(|name| name.starts_with("rsp_") && !name.ends_with(')')).collect();
    let symbols = run("nm", Command::new("nm").args(["-D", "--defined-only", "--format=just-symbols"]).arg(library()));
    assert_eq!(symbols.lines().collect::<BTreeSet<_>>(), declared);
}
