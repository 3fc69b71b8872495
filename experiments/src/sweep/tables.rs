//! A sweep's points as a table for people, and as results.csv.

use pathsim_sim::relative_factor;

use super::findings::Findings;
use super::metric::Metric;
use super::record::Record;
use crate::explain::percent;
use crate::run::Outcome;
use crate::sheet::{self, Row};
use crate::words;

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

impl Findings {
    /// The points as people read them: a header, and a row for each of `records`. `time` spells
    /// seconds that have no interval. Columns that are empty throughout are left out.
    pub fn table<'a>(
        &self,
        records: impl IntoIterator<Item = &'a Record>,
        time: fn(f64) -> String,
    ) -> Vec<Vec<String>> {
        let (study, on_front) = (self.study(), self.pareto());
        let keys = || study.varied_keys().chain(["schedule"]);
        let fixed = [
            "queries",
            "time",
            "vs first",
            "power",
            "design",
            "most that fit",
            "bottleneck",
            "busy",
            "slow parts",
        ];
        let row = |record: &Record| {
            let values = keys().map(|key| text(study.value(record.point, key)));
            let cells = values.chain([
                text(Some(record.queries)),
                Some(match (record.seconds, record.estimate.interval) {
                    (None, _) => "out of memory".into(),
                    (Some(seconds), None) => time(seconds),
                    (Some(seconds), interval) => words::seconds(seconds, interval),
                }),
                (self.within(record.point, Metric::Gain)).map(|(gain, it)| words::times(gain, it)),
                words::watts(&record.estimate),
                text(self.within_budget(record.point).map(|within| match within {
                    false => "over budget",
                    true if on_front[record.point] => "on the front",
                    true => "",
                })),
                text(
                    record
                        .largest_batch
                        .filter(|_| study.value(record.point, "queries") != Some("largest")),
                ),
                text(record.bottleneck().map(|found| &found.resource)),
                record.bottleneck().map(|found| percent(found.utilization)),
                Some(record.slow_parts()),
            ]);
            cells.map(Option::unwrap_or_default).collect()
        };
        let header: Vec<String> = keys().chain(fixed).map(String::from).collect();
        let rows: Vec<Vec<String>> = records.into_iter().map(row).collect();
        let is_used =
            |column: &usize| rows.is_empty() || rows.iter().any(|row| !row[*column].is_empty());
        let used = Vec::from_iter((0..header.len()).filter(is_used));
        let rows = std::iter::once(&header).chain(&rows);
        rows.map(|row| used.iter().map(|&column| row[column].clone()).collect())
            .collect()
    }

    /// A row a finished point, the varied keys first. No cell holds a real time, so a sweep's
    /// bytes can be repeated.
    pub fn to_csv(&self) -> String {
        let on_front = self.pareto();
        sheet::csv((self.records()).map(|record| self.row(record, on_front[record.point])))
    }

    fn row(&self, record: &Record, on_front: bool) -> Row {
        let (study, mut row) = (self.study(), Row::default());
        for key in study.varied_keys().chain(["schedule"]) {
            let value = study.value(record.point, key);
            // A script wants the number that `2x` made.
            let scaled = (value.and_then(relative_factor))
                .and_then(|_| study.machine(record.point).ok()?.get(key));
            row.maybe(key, scaled.or(text(value)));
        }
        let gain = self.within(record.point, Metric::Gain);
        let outcome = record.seconds.map_or(Outcome::OutOfMemory, |_| Outcome::Ok);
        row.cell("queries", record.queries)
            .maybe("seconds", record.seconds)
            .cell("outcome", outcome.name())
            .cell("nodes", record.nodes)
            .cell("fidelity", record.fidelity.name())
            .maybe("setup_seconds", record.setup_seconds)
            .maybe("throughput", self.measure(record.point, Metric::Throughput))
            .maybe("migrations", record.counter("migrations"))
            .maybe("remotes", record.counter("remotes"))
            .bottleneck(record.bottleneck())
            .cell("slow_parts", record.slow_parts())
            .maybe("largest_batch", record.largest_batch)
            .maybe("answers_digest", record.answers_digest.as_ref())
            .cell("prepare_seconds", record.prepare_seconds)
            .interval("seconds", record.estimate.interval)
            .maybe("gain", gain.map(|it| it.0))
            .interval("gain", gain.and_then(|it| it.1))
            .energy(&record.estimate)
            .cell("pareto", on_front)
            .maybe("extrapolated_from", record.estimate.extrapolated_from);
        if let Some(within) = self.within_budget(record.point) {
            row.cell("within_budget", within);
        }
        row
    }
}
