//! A sweep as a search among designs: which are within budget, which is best, and which gain.
//!
//! Designs are compared only on one *workload*: points that differ in nothing but the machine.

use std::collections::BTreeMap;

use super::budget::Budget;
use super::findings::Findings;
use super::metric::Metric;
use crate::explain::percent;
use crate::words::{self, listed};

impl Findings {
    /// The points that have a time, by workload.
    pub(super) fn workloads(&self) -> Vec<Vec<usize>> {
        let mut workloads = BTreeMap::<usize, Vec<usize>>::new();
        for record in self.records().filter(|record| record.seconds.is_some()) {
            let first = self.study().on_first_machine(record.point);
            workloads.entry(first).or_default().push(record.point);
        }
        workloads.into_values().collect()
    }

    /// Seconds a query, since under `queries = "largest"` designs run batches of different sizes.
    fn pace(&self, point: usize, member: Option<usize>) -> Option<f64> {
        Some(self.on_member(point, Metric::Seconds, member)? / self.record(point)?.queries as f64)
    }

    /// For each point, whether no point with the same workload is both faster and lower in watts.
    /// False for one that has no time or no power.
    pub fn pareto(&self) -> Vec<bool> {
        let mut on_front = vec![false; self.study().points()];
        for points in self.workloads() {
            let costs = |&point| {
                Some((
                    self.measure(point, Metric::Watts)?,
                    self.pace(point, None)?,
                    point,
                ))
            };
            let mut designs = Vec::from_iter(points.iter().filter_map(costs));
            designs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut fastest = f64::INFINITY;
            for equal in designs.chunk_by(|a, b| a.0 == b.0) {
                for &(_, pace, point) in equal {
                    on_front[point] = pace <= fastest;
                }
                fastest = equal.iter().fold(fastest, |least, it| least.min(it.1));
            }
        }
        on_front
    }

    fn spent(&self, point: usize, budget: &Budget, member: Option<usize>) -> Option<f64> {
        match budget.metric() {
            Some(metric) => self.on_member(point, metric, member),
            None => self.study().machine(point).ok()?.number(&budget.name),
        }
    }

    pub(super) fn limit(
        &self,
        point: usize,
        budget: &Budget,
        member: Option<usize>,
    ) -> Option<f64> {
        match budget.relative {
            true => Some(
                budget.most * self.spent(self.study().on_first_machine(point), budget, member)?,
            ),
            false => Some(budget.most),
        }
    }

    /// The budget that a point strains most, and its share of that: at most 1 if it is within all.
    fn strain(&self, point: usize, member: Option<usize>) -> Option<(f64, &Budget)> {
        self.record(point)?.seconds?;
        let share = |budget| {
            let (spent, limit) = (
                self.spent(point, budget, member)?,
                self.limit(point, budget, member)?,
            );
            Some((if spent == limit { 1.0 } else { spent / limit }, budget))
        };
        let shares: Option<Vec<_>> = self.study().budgets.iter().map(share).collect();
        shares?.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn is_within(&self, point: usize, member: Option<usize>) -> bool {
        self.strain(point, member)
            .is_some_and(|(share, _)| share <= 1.0)
    }

    /// Whether a point ran and kept to every budget. None if the study has no budget.
    pub fn within_budget(&self, point: usize) -> Option<bool> {
        (!self.study().budgets.is_empty()).then(|| self.is_within(point, None))
    }

    /// The fastest of one workload's `points` that is within every budget.
    pub(super) fn best(&self, points: &[usize], member: Option<usize>) -> Option<usize> {
        let allowed =
            |&&point: &&usize| self.study().budgets.is_empty() || self.is_within(point, member);
        let paces = (points.iter().filter(allowed))
            .filter_map(|&point| Some((self.pace(point, member)?, point)));
        Some(paces.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    /// A point's label, time and power.
    fn describe(&self, point: usize) -> Option<String> {
        let record = self.record(point)?;
        let power = words::watts(&record.estimate).map(|watts| format!(" at {watts}"));
        Some(format!(
            "{}: {}{}",
            self.study().label(point),
            words::seconds(record.seconds?, record.estimate.interval),
            power.unwrap_or_default()
        ))
    }

    /// For each workload, the fastest design within every budget, or else the nearest to them.
    pub fn verdicts(&self) -> Vec<String> {
        let budgets = listed(&Vec::from_iter(
            self.study().budgets.iter().map(Budget::to_string),
        ));
        if budgets.is_empty() {
            return Vec::new();
        }
        let verdict = |points: &Vec<usize>| match self.best(points, None) {
            Some(best) => Some(format!(
                "The fastest within {budgets} is {}{}.{}",
                self.describe(best)?,
                self.over_first(best).unwrap_or_default(),
                self.on_members(points, best).unwrap_or_default()
            )),
            None => {
                let strains = points
                    .iter()
                    .filter_map(|&point| Some((self.strain(point, None)?, point)));
                let ((_, budget), nearest) = strains.min_by(|a, b| a.0.0.total_cmp(&b.0.0))?;
                let spent = words::amount(self.spent(nearest, budget, None)?, None, "");
                Some(format!(
                    "No point is within {budgets}. The nearest, with `{}` at {spent}, is {}.",
                    budget.name,
                    self.describe(nearest)?
                ))
            }
        };
        let verdicts = Vec::from_iter(self.workloads().iter().filter_map(verdict));
        if verdicts.is_empty() {
            return vec![format!(
                "No point is within {budgets}, since none has a value for each of them."
            )];
        }
        verdicts
    }

    fn over_first(&self, point: usize) -> Option<String> {
        let first = Some(self.study().on_first_machine(point)).filter(|&first| first != point)?;
        let (gain, interval) = self.gain_over(point, first)?;
        Some(format!(
            ", {} as fast as the first machine",
            words::times(gain, interval)
        ))
    }

    /// How much of the ensemble agrees that `best` is the best of `points`.
    fn on_members(&self, points: &[usize], best: usize) -> Option<String> {
        let members = self.record(best)?.estimate.interval?.members;
        let share = |holds: &dyn Fn(Option<usize>) -> bool| {
            percent((0..members).filter(|&at| holds(Some(at))).count() as f64 / members as f64)
        };
        Some(format!(
            " It is within budget on {} of the ensemble's members, and the best on {}.",
            share(&|member| self.is_within(best, member)),
            share(&|member| self.best(points, member) == Some(best))
        ))
    }

    /// The largest and the smallest gain, and how many points are faster and slower beyond doubt.
    fn gains(&self) -> Option<String> {
        let compared = |point| {
            let baseline = self.baseline(point).filter(|&baseline| baseline != point)?;
            Some((self.gain_over(point, baseline)?, point))
        };
        let mut gains = Vec::from_iter((0..self.study().points()).filter_map(compared));
        gains.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let at = |&((gain, interval), point): &(_, usize)| {
            format!(
                "{}, at {}",
                words::times(gain, interval),
                self.study().label(point)
            )
        };
        let (most, against) = (gains.last()?, self.study().baseline_in_words());
        if gains.len() == 1 {
            return Some(format!("The speed-up over {against} is {}.", at(most)));
        }
        let intervals = Vec::from_iter(gains.iter().filter_map(|gain| gain.0.1));
        let sure = (!intervals.is_empty()).then(|| {
            format!(
                " Of {} points, {} are faster over their whole 90% interval, and {} slower.",
                intervals.len(),
                intervals.iter().filter(|it| it.low > 1.0).count(),
                intervals.iter().filter(|it| it.high < 1.0).count()
            )
        });
        Some(format!(
            "The largest speed-up over {against} is {}; the least is {}.{}",
            at(most),
            at(&gains[0]),
            sure.unwrap_or_default()
        ))
    }

    /// What the sweep found, in a sentence or two. None if no point has a time.
    pub fn finding(&self) -> Option<String> {
        let fastest = || {
            let points = self.workloads().concat();
            Some(format!(
                "The shortest time a query is at {}.",
                self.describe(self.best(&points, None)?)?
            ))
        };
        (self.verdicts().pop())
            .or_else(|| self.gains())
            .or_else(fastest)
    }
}
