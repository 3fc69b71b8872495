//! Reading hostfiles. Nothing here connects.

use pathsim_cluster::{Error, Hosts};

fn read(text: &str, index: usize) -> Result<Hosts, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("hosts"), text).unwrap();
    Hosts::read(folder.path().join("hosts"), Some(index))
}

#[test]
fn addresses_take_every_usual_form() {
    let text = "\u{feff}# rack 1\r\nNode-1.example\r\n\r\nnode-1.example # again\r\n\"192.0.2.7:9000\",\r\n::1\r\n[::1]:80";
    let expected = [
        "node-1.example:7440",
        "node-1.example:7441",
        "192.0.2.7:9000",
        "[::1]:7440",
        "[::1]:80",
    ];
    assert_eq!(read(text, 4).unwrap().addresses(), expected);
}

#[test]
fn a_bad_hostfile_is_refused_with_its_line() {
    let cases = [
        ("# nothing\n", "there is no address"),
        ("a\n", "there is no process 1"),
        ("a\nb:0\n", "2: \"b:0\" needs a port"),
        ("a\nb:65536\n", "2: \"b:65536\" needs a port"),
        ("a\nb slots=2\n", "2: \"b slots=2\" is not HOST"),
        ("0.0.0.0:9\na\n", "process 0 means every interface"),
        ("a:9\nA:9\n", "2: \"A:9\" is the address of process 0"),
        (&"a\n".repeat(129), "129: a cluster has at most 128"),
    ];
    for (text, cause) in cases {
        let error = read(text, 1).unwrap_err();
        assert!(
            error.is_bad_input() && error.to_string().contains(cause),
            "{error}"
        );
    }
}
