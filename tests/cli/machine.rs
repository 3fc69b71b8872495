//! `pathsim machine`.

use crate::sandbox::Sandbox;

/// A machine file's lines without their comments.
fn values(file: &str) -> Vec<&str> {
    file.lines()
        .filter_map(|line| line.split('#').next())
        .map(str::trim)
        .collect()
}

#[test]
fn each_preset_is_listed_and_shows_as_a_file_that_gives_itself_back() {
    let sandbox = Sandbox::new();
    let list = sandbox.ok("machine list");
    for preset in ["pathfinder", "crnch", "chick"] {
        assert!(list.contains(preset));
        let shown = sandbox.ok(&format!("machine show {preset}"));
        sandbox.write("copy.toml", &shown);
        assert_eq!(
            values(&sandbox.ok("machine show copy.toml")),
            values(&shown)
        );
    }
}

#[test]
fn a_file_saved_on_windows_extends_a_preset() {
    let sandbox = Sandbox::new();
    let text = "\u{feff}extends = \"chick\"\r\n[core]\r\nclock_mhz = 333\r\n";
    sandbox.write(
        "mine.toml",
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    let shown = sandbox.ok("machine show mine.toml");
    assert!(
        ["clock_mhz = 333", "nodelets = 8"]
            .iter()
            .all(|line| values(&shown).contains(line)),
        "{shown}"
    );
}

#[test]
fn a_misspelt_key_is_refused_with_its_line_and_the_nearest_key() {
    let sandbox = Sandbox::new();
    sandbox.write("mine.toml", "[core]\n\nclock_mzh = 333\n");
    sandbox.refuses("machine show mine.toml", "line 3");
    sandbox.refuses("machine show mine.toml", "core.clock_mhz");
}

#[test]
fn no_break_spaces_in_a_machine_file_are_spaces() {
    let sandbox = Sandbox::new();
    sandbox.write("typed.toml", "nodes = 3\n");
    sandbox.write("pasted.toml", "nodes\u{a0}=\u{a0}3\n");
    let shown = |name: &str| {
        sandbox
            .ok(&format!("machine show {name}.toml"))
            .replace(name, "")
    };
    assert_eq!(shown("pasted"), shown("typed"));
}
