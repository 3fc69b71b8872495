//! Lays the page out.

use pathsim_sim::{KEYS, MachineSpec};

use super::html::Html;
use super::{Entry, Pair, Source, charts, pairs};
use crate::bands::{banded, with_bands};
use crate::explain::{Explanation, percent};
use crate::plot::{Axis, LineChart};
use crate::{Error, words};

/// Each run's charts add about 100 kB.
const MOST_DETAILED_RUNS: usize = 12;
const MOST_ROWS: usize = 2000;

/// The policy makes the browser refuse any script or request, whatever the page held.
const HEAD: &str = r#"<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
"#;

/// The page for some results. Each after the first is compared with the first.
pub fn page(sources: &[Source]) -> Result<String, Error> {
    let title = match sources {
        [only] => only.title(),
        _ => Vec::from_iter(sources.iter().map(|source| &*source.name)).join(" against "),
    };
    let mut html = Html::default();
    html.markup(HEAD).element("title", &title);
    html.markup("<style>\n")
        .markup(include_str!("style.css"))
        .markup("</style></head><body>\n");
    html.element("h1", &title);
    if let [first, others @ ..] = sources {
        let paired = |other: &Source| {
            pairs(
                &Vec::from_iter(&first.entries),
                &Vec::from_iter(&other.entries),
            )
        };
        let paired: Vec<_> = others.iter().map(paired).collect::<Result<_, _>>()?;
        let found = others
            .iter()
            .zip(&paired)
            .filter_map(|(other, pairs)| speedup(first, other, pairs));
        finding(&mut html, &Vec::from_iter(found).join(" "));
        curves_together(&mut html, sources);
        for (other, pairs) in others.iter().zip(&paired) {
            comparison(&mut html, first, other, pairs);
        }
    }
    for source in sources {
        if sources.len() > 1 {
            html.element("h2", source.title());
        }
        finding(&mut html, &source.finding);
        section(&mut html, source);
    }
    html.element(
        "footer",
        format!("Made by pathsim {}.", env!("CARGO_PKG_VERSION")),
    );
    html.markup("</body></html>\n");
    Ok(html.finish())
}

fn finding(html: &mut Html, words: &str) {
    if !words.is_empty() {
        html.markup("<p class=\"finding\">")
            .text(words)
            .markup("</p>\n");
    }
}

fn speedup(before: &Source, after: &Source, pairs: &[Pair]) -> Option<String> {
    let foremost = Pair::foremost(pairs)?;
    let found = &foremost.comparison;
    Some(format!(
        "From {} to {}, the speed-up is {}, for {}.",
        before.name,
        after.name,
        words::times(found.speedup?, found.interval),
        foremost.label()
    ))
}

/// Every result's time against batch size, on one chart.
fn curves_together(html: &mut Html, sources: &[Source]) {
    let with_curves = || sources.iter().filter(|source| !source.curves.is_empty());
    if with_curves().count() < 2 {
        return;
    }
    let lines = with_curves().flat_map(|source| {
        (source.curves.iter())
            .map(|(name, points)| banded(format!("{}: {name}", source.name), points))
    });
    let mut points = sources
        .iter()
        .flat_map(|source| &source.curves)
        .flat_map(|curve| &curve.1);
    let chart = LineChart::new(
        "Time against batch size",
        Axis::log("Queries"),
        Axis::log(with_bands(
            "Time (s)",
            points.any(|(_, (_, interval))| interval.is_some()),
        )),
    );
    html.figures([&chart.with_all(lines).draw()]);
}

fn comparison(html: &mut Html, before: &Source, after: &Source, pairs: &[Pair]) {
    let Some(foremost) = Pair::foremost(pairs) else {
        return;
    };
    html.element("h2", format!("From {} to {}", before.name, after.name));
    let changes = &foremost.comparison.changes;
    if changes.is_empty() {
        html.element("p", "No setting differs.");
    } else {
        let rows = changes
            .iter()
            .map(|change| [&change.key, &change.before, &change.after].map(String::clone));
        html.table(["What changed", &before.name, &after.name], rows);
    }
    let row = |pair: &Pair| [pair.label()].into_iter().chain(pair.comparison.cells());
    html.table(
        [
            "Run",
            "Before",
            "After",
            "Speed-up",
            "Energy, after over before",
        ],
        pairs.iter().take(MOST_ROWS).map(row),
    );
    if !foremost.comparison.reasons.is_empty() {
        html.element("h3", format!("Why the time moved: {}", foremost.label()));
        html.list(&foremost.comparison.reasons);
    }
}

fn section(html: &mut Html, source: &Source) {
    for paragraph in source
        .description
        .split("\n\n")
        .filter(|text| !text.is_empty())
    {
        html.element("p", paragraph);
    }
    html.list(&source.facts).figures(&source.figures);
    for table in &source.tables {
        html.element("h3", table.title);
        html.table(&table.header, table.rows.iter().take(MOST_ROWS).cloned());
        if table.rows.len() > MOST_ROWS {
            html.element(
                "p",
                format!(
                    "These are the first {MOST_ROWS} of {} rows; results.csv has all.",
                    table.rows.len()
                ),
            );
        }
    }
    inside_the_machine(html, source);
    html.element("h3", "To reproduce it")
        .element("pre", &source.command);
    if let Some(text) = &source.study_file {
        html.folded("The study file", false, |html| {
            _ = html.element("pre", text)
        });
    }
    let machines: Vec<&MachineSpec> = source
        .entries
        .iter()
        .filter_map(|entry| entry.observed.machine.as_ref())
        .chain(&source.machines)
        .collect();
    if let Some(first) = machines.first() {
        html.folded(
            &format!("The resolved machine: {}", first.name),
            false,
            |html| machine_table(html, &machines),
        );
    }
}

fn inside_the_machine(html: &mut Html, source: &Source) {
    let explained: Vec<&Entry> = source
        .entries
        .iter()
        .filter(|entry| entry.observed.explanation.is_some())
        .collect();
    let charted: Vec<&Entry> = explained
        .iter()
        .copied()
        .filter(|entry| entry.report.is_some())
        .collect();
    let candidates = if charted.is_empty() {
        &explained
    } else {
        &charted
    };
    let count = candidates.len().min(MOST_DETAILED_RUNS);
    if count == 0 {
        return;
    }
    html.element("h3", "Inside the simulated machine");
    if count < explained.len() {
        html.element(
            "p",
            format!(
                "{count} of the {} simulated runs, evenly spaced.",
                explained.len()
            ),
        );
    }
    for shown in 0..count {
        let entry = candidates[shown * (candidates.len() - 1) / (count - 1).max(1)];
        html.folded(&entry.label, shown + 1 == count, |html| {
            if let Some(explanation) = &entry.observed.explanation {
                html.list(
                    explanation
                        .sentences()
                        .into_iter()
                        .chain(words::account(&entry.observed.estimate)),
                );
                if let (Some(machine), Some(report)) = (&entry.observed.machine, &entry.report) {
                    html.figures(&charts::of_run(machine, report));
                }
                explanation_tables(html, explanation);
            }
        });
    }
}

fn explanation_tables(html: &mut Html, explanation: &Explanation) {
    let used = explanation
        .resources
        .iter()
        .filter(|load| load.peak_utilization > 0.0);
    let loads = used.map(|load| {
        let [peak, mean, wait] = [
            load.peak_utilization,
            load.mean_utilization,
            load.wait_share,
        ]
        .map(percent);
        [load.busiest.clone(), peak, mean, wait]
    });
    html.markup("<div class=\"figures\">");
    html.table(
        [
            "Busiest of its kind",
            "Busy",
            "Mean of its kind",
            "Threads' time in its queues",
        ],
        loads,
    );
    let phases = explanation
        .phases
        .iter()
        .filter(|phase| phase.share >= 0.005);
    let phases = phases.map(|phase| {
        [
            phase.kernel.clone(),
            phase.phase.clone(),
            percent(phase.share),
        ]
    });
    html.table(["Kernel", "Phase", "Queries' time"], phases)
        .markup("</div>\n");
}

/// Each key, with every value that it takes.
fn machine_table(html: &mut Html, machines: &[&MachineSpec]) {
    let row = |key: &pathsim_sim::Key| {
        let mut seen = std::collections::HashSet::new();
        let values = machines.iter().filter_map(|machine| machine.get(key.name));
        let values: Vec<_> = values.filter(|value| seen.insert(value.clone())).collect();
        [
            key.name.into(),
            values.join(", "),
            (machines[0].range(key.name))
                .map_or(String::new(), |[low, high]| format!("{low} to {high}")),
            key.unit.into(),
            machines[0].source(key.name).into(),
        ]
    };
    html.table(
        ["Key", "Value", "Range", "Unit", "Source"],
        KEYS.iter().map(row),
    );
}
