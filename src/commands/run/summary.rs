//! The results in words, around their tables.

use pathsim::experiments::Results;
use pathsim::experiments::run::{Agreement, Backend, Curve, Run};
use pathsim::experiments::simulated::Fidelity;
use pathsim::kernels::Kernel;

use super::{explanation, tables};
use crate::flags::distinct;
use crate::output::{self, count, wrapped};

/// One screen, or with `verbose` everything.
pub fn of(results: &Results, verbose: bool) -> String {
    let curves = results.curves();
    let mut sections = vec![
        heading(results, verbose),
        tables::of_times(results).to_string(),
    ];
    let mut verdicts = vec![wrapped("", &agreement(results))];
    if verbose {
        sections.extend(tables::against_host(results).map(|table| {
            format!(
                "Against the host (its time over theirs; above 1, the host is slower):\n{table}"
            )
        }));
        sections.extend(curves.iter().map(explanation::of));
    } else {
        let several = results.experiment.machines.len() > 1;
        for curve in &curves {
            verdicts.extend(explanation::bottleneck(curve, several));
            verdicts.extend(explanation::energy(curve));
        }
    }
    let notes = curves
        .iter()
        .flat_map(|curve| notes(results, curve, verbose))
        .chain(results.caveats.clone());
    verdicts.extend(distinct(notes).iter().map(|note| wrapped("Note: ", note)));
    sections.push(lines(verdicts.into_iter().filter(|line| !line.is_empty())));
    sections.retain(|section| !section.is_empty());
    sections.join("\n\n")
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(lines).join("\n")
}

fn heading(results: &Results, verbose: bool) -> String {
    let Results {
        experiment,
        graph,
        computer,
        ..
    } = results;
    let largest = experiment.largest_batch();
    let counts = experiment.mix.counts(largest);
    let counts: Vec<String> = counts
        .iter()
        .map(|(kernel, count)| format!("{count} {kernel}"))
        .collect();
    let mut facts = vec![
        (
            "Graph",
            format!(
                "{}: {} vertices, {} {}edges",
                experiment.graph,
                count(graph.vertices as u64),
                count(graph.edges as u64),
                if graph.directed { "directed " } else { "" }
            ),
        ),
        (
            "Mix",
            format!(
                "{}, so a batch of {largest} is {}",
                experiment.mix,
                counts.join(" + ")
            ),
        ),
    ];
    if let Some(fidelity) = results.runs.iter().find_map(|run| run.fidelity) {
        let chosen = if experiment.fidelity == Fidelity::Auto {
            " (chosen by size)"
        } else {
            ""
        };
        let interval = results.runs.iter().find_map(|run| run.estimate.interval);
        let brackets = interval.map(|it| format!("; [90% intervals] from {} machines", it.members));
        facts.push((
            "Simulated",
            format!(
                "{}, with the {} model{chosen}{}",
                experiment.machines[0].name,
                fidelity.name(),
                brackets.unwrap_or_default()
            ),
        ));
    }
    let is_measured = results.runs.iter().any(|run| run.backend != Backend::Sim);
    if is_measured && (verbose || experiment.repeat > 1) {
        let repeats = match experiment.repeat {
            1 => "one run each".into(),
            repeat => format!("the median of {repeat} runs ± half their range"),
        };
        facts.push((
            "Measured",
            format!("on this computer ({}), {repeats}", computer.cpu),
        ));
    }
    lines(
        facts
            .iter()
            .map(|(name, fact)| wrapped(&format!("{name:<11}"), fact)),
    )
}

fn agreement(results: &Results) -> String {
    let Agreement {
        exact_queries,
        compared,
        on_every_backend,
        verified,
        ..
    } = results.agreement;
    let backends: Vec<String> = results
        .experiment
        .backends
        .iter()
        .map(Backend::to_string)
        .collect();
    let share = |checked: usize| match exact_queries {
        1 => "the one distinct query".into(),
        all if all == checked => format!("all {all} distinct queries"),
        all => format!("{checked} of {all} distinct queries"),
    };
    let mut sentences = Vec::new();
    if backends.len() > 1 && on_every_backend > 0 {
        sentences.push(format!(
            "Answers agree on {}, under every schedule, for {}.",
            output::listed(&backends),
            share(on_every_backend)
        ));
    } else if compared > 0 && results.experiment.backends != [Backend::Sim] {
        sentences.push(format!(
            "Answers agree between runs for {}.",
            share(compared)
        ));
    }
    let approximate = results
        .experiment
        .mix
        .kernels()
        .filter(|kernel| !kernel.is_exact());
    let approximate: Vec<&str> = approximate.map(Kernel::name).collect();
    if verified > 0 {
        sentences.push(format!(
            "Answers of {} are approximate; the {verified} checked against a serial verifier agree within tolerance.",
            approximate.join(" and ")
        ));
    }
    sentences.join(" ")
}

fn notes(results: &Results, curve: &Curve, verbose: bool) -> Vec<String> {
    let mut notes = Vec::new();
    for &schedule in &results.experiment.schedules {
        let runs: Vec<&Run> = curve
            .runs
            .iter()
            .copied()
            .filter(|run| run.schedule == schedule)
            .collect();
        let place = format!("{schedule} on {}", curve.backend);
        for note in distinct(runs.iter().flat_map(|run| &run.notes)) {
            let noted = runs.iter().filter(|run| run.notes.contains(note));
            let sizes: Vec<String> = noted.map(|run| run.queries.to_string()).collect();
            notes.push(if sizes.len() == runs.len() {
                format!("{place}: {note}")
            } else {
                format!("{place}, {} queries: {note}", sizes.join(", "))
            });
        }
        let failed = runs
            .iter()
            .filter_map(|run| Some((run.queries, run.out_of_memory.as_ref()?)));
        if let Some((queries, shortage)) = failed.min_by_key(|(queries, _)| *queries) {
            notes.push(format!(
                "on {}, {queries} queries under {schedule} ran out of {}. The largest batch that fits at once is {}",
                curve.name, shortage.ran_out, shortage.largest_batch
            ));
        }
        let prepared = runs
            .iter()
            .map(|run| run.prepare_seconds)
            .fold(0.0, f64::max);
        if prepared > 0.0 {
            notes.push(format!(
                "{place}: preparing the graph took {}, outside the times above{}",
                output::seconds(prepared),
                break_even(curve, &runs).unwrap_or_default()
            ));
        }
        notes.extend(
            runs.iter()
                .max_by_key(|run| run.queries)
                .and_then(|run| counters(run).filter(|_| verbose)),
        );
    }
    let sampled = curve.runs.iter().filter(|run| !run.samples.is_empty());
    for sample in sampled
        .max_by_key(|run| run.queries)
        .iter()
        .flat_map(|run| &run.samples)
    {
        notes.push(format!(
            "on {}, {} times come from a sample of {} queries, whose mean has a standard error of {:.1}%",
            curve.name, sample.kernel, sample.size, 100.0 * sample.relative_error
        ));
    }
    notes
}

/// Whether a simulated schedule repays its preparation, judged by the largest batch of its `runs`.
fn break_even(curve: &Curve, runs: &[&Run]) -> Option<String> {
    let prepared = runs.iter().filter(|run| run.prepare_seconds > 0.0);
    let run = prepared.max_by_key(|run| run.queries)?;
    let is_plain = |other: &&Run| other.queries == run.queries && other.plain_seconds().is_some();
    (run.backend == Backend::Sim).then(|| match run.break_even_queries {
        Some(queries) => format!("; it pays from a batch of about {queries}"),
        None if curve.runs.iter().any(is_plain) => {
            format!(
                "; it does not pay, since {} queries are no faster for it",
                run.queries
            )
        }
        None => "; add concurrent to --schedule to see when it pays".into(),
    })
}

/// What a measured schedule counted about its own work.
fn counters(run: &Run) -> Option<String> {
    let counter = |(name, &value): (&String, &f64)| {
        let value = if value.fract() == 0.0 {
            count(value as u64)
        } else {
            format!("{value:.3}")
        };
        format!("{} {value}", name.replace('_', " "))
    };
    // The results hold each process's memory; the largest is enough here.
    let shown = |(name, _): &(&String, &f64)| {
        *name != "processes" && !name.starts_with("peak_memory_bytes_")
    };
    let counters: Vec<String> = run.counters.iter().filter(shown).map(counter).collect();
    (run.backend != Backend::Sim && !counters.is_empty()).then(|| {
        format!(
            "{} on {}, {} queries: {}",
            run.schedule,
            run.backend,
            run.queries,
            counters.join("; ")
        )
    })
}
