//! Tests that need an outside program are skipped without it, except in continuous integration.

use std::io::Write;

/// Says that a test is skipped for want of something. Continuous integration must have it.
#[track_caller]
pub fn skip(want: &str) {
    assert!(std::env::var_os("CI").is_none(), "{want}");
    let test = std::thread::current();
    // The test runner hides what `eprintln!` prints.
    let _ = writeln!(
        std::io::stderr(),
        "SKIPPED {}: {want}",
        test.name().unwrap_or("a test")
    );
}

/// Whether these programs are installed. If not, the test is skipped.
#[track_caller]
pub fn installed(programs: &[&str]) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_there =
        |name: &&str| std::env::split_paths(&path).any(|folder| folder.join(name).is_file());
    let missing = programs.iter().find(|name| !is_there(name));
    missing
        .inspect(|name| skip(&format!("{name} is not installed")))
        .is_none()
}
