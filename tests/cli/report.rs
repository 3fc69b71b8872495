//! `pathsim report`, and its page in headless Chromium.

use std::process::Command;

use crate::outside::installed;
use crate::sandbox::{Finished, Sandbox};

const HOSTILE: &str = "</title><script>alert(1)</script><img src=x>&amp;";

/// A run, a sweep and a service, with markup in every name of the user's.
fn write_page(sandbox: &Sandbox) {
    sandbox.write("<i>g.el", "1 2\n2 3\n3 1\n3 4\n");
    sandbox.write("m.toml", format!("name = '{HOSTILE}'\nnodes = 4"));
    sandbox.write(
        "study.toml",
        format!("title = '{HOSTILE}'\ndescription = '{HOSTILE}'\n[vary]\nnodes = [4, 8]"),
    );
    let common = "--graph <i>g.el --machine m.toml";
    sandbox.ok(&format!("{common} --queries 2,4 --out <i>run"));
    sandbox.ok(&format!(
        "sweep study.toml {common} --queries 4 --set core.clock_mhz=450 --out sweep"
    ));
    sandbox.ok(&format!("serve {common} --queries 5 --out serve"));
    assert_eq!(
        sandbox
            .ok("report <i>run sweep serve --out page.html")
            .trim(),
        "page.html"
    );
}

#[test]
fn the_page_has_every_part_and_names_stay_text() {
    let sandbox = Sandbox::new();
    write_page(&sandbox);
    let page = sandbox.read("page.html");
    for part in [
        "Speed-up over sequential",
        "Simulated against host",
        "Utilization by node",
        "Utilization over time",
        "Migrations from node to node",
        "Latency against load",
        "Why the time moved",
        "<td>core.clock_mhz</td>\n<td>225</td>\n<td>450</td>",
        "The resolved machine: &lt;/title&gt;&lt;script&gt;",
        "pathsim --graph &#39;&lt;i&gt;g.el&#39; --machine m.toml --queries 2,4",
    ] {
        assert!(page.contains(part), "no {part}");
    }
    for markup in ["<script", "<img", "<i>"] {
        assert!(!page.contains(markup), "{markup}");
    }
}

/// Loads a page, and returns its document, its console's lines, and the addresses that it asked for.
fn browse(sandbox: &Sandbox, page: &str) -> (String, Vec<String>, Vec<String>) {
    let mut chromium = Command::new("chromium");
    chromium
        .args([
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--dump-dom",
            "--enable-logging=stderr",
        ])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--no-proxy-server",
        ])
        .arg("--host-resolver-rules=MAP * ~NOTFOUND")
        .arg(format!(
            "--user-data-dir={}",
            sandbox.path("profile").display()
        ))
        .arg(format!(
            "--log-net-log={}",
            sandbox.path("net.json").display()
        ))
        .arg(format!("file://{}", sandbox.path(page).display()));
    let Finished {
        status,
        stdout,
        stderr,
    } = Finished::from(&mut chromium);
    assert_eq!(status, Some(0), "{stderr}");
    let console = stderr
        .lines()
        .filter(|line| line.contains(":CONSOLE"))
        .map(String::from);
    // The browser's own requests have no initiator. A file's have the opaque origin.
    let log = sandbox.read("net.json");
    let requests = log.lines().filter(|line| {
        line.contains(r#""initiator":"null""#) || line.contains(r#""initiator":"file"#)
    });
    (
        stdout,
        console.collect(),
        requests.map(String::from).collect(),
    )
}

#[test]
fn chromium_shows_it_without_errors_or_requests() {
    if !installed(&["chromium"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "control.html",
        "<img src='http://localhost/x.png'><script>undefined_name</script>",
    );
    let (_, console, requests) = browse(&sandbox, "control.html");
    assert!(
        !console.is_empty() && !requests.is_empty(),
        "a faulty page went unnoticed"
    );

    write_page(&sandbox);
    let (document, console, requests) = browse(&sandbox, "page.html");
    assert_eq!((console, requests), (vec![], vec![]));
    assert!(document.matches("<svg").count() >= 10 && document.contains("</footer>"));
    assert!(!document.contains("<script") && !document.contains("<img"));
}

#[test]
fn what_is_not_a_result_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/notes.txt", "mine");
    sandbox.write("newer/study.json", r#"{"schema_version": 2}"#);
    sandbox.refuses("report empty", "holds no results");
    sandbox.refuses("report newer", "needs a newer pathsim");
    sandbox.ok("--scale 5 --queries 2 --backend sim --out r");
    sandbox.refuses("report r --out r/results.json", "not an HTML page");
    assert_eq!(sandbox.ok("report r").trim(), "r/report.html");
    sandbox.write(
        "r/results.json",
        sandbox
            .read("r/results.json")
            .replace("\"side\": 8", "\"side\": 9"),
    );
    sandbox.refuses("report r", "damaged");
}
