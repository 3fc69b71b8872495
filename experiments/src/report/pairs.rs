//! Matches the runs of one result with those of another.

use std::collections::HashMap;

use pathsim_sim::KEYS;
use serde::Serialize;

use super::Entry;
use crate::Error;
use crate::explain::Comparison;

const MOST_CANDIDATES: usize = 25_000_000;

/// Two runs that correspond.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Pair {
    pub before: String,
    pub after: String,
    #[serde(flatten)]
    pub comparison: Comparison,
}

impl Pair {
    pub(super) fn of([before, after]: [&Entry; 2]) -> Self {
        Self {
            before: before.label.clone(),
            after: after.label.clone(),
            comparison: Comparison::of(&before.observed, &after.observed),
        }
    }

    pub fn label(&self) -> String {
        if self.before == self.after {
            self.before.clone()
        } else {
            format!("{} → {}", self.before, self.after)
        }
    }

    /// The one to explain at length: the last that has reasons, which is the largest batch.
    pub fn foremost(pairs: &[Self]) -> Option<&Self> {
        pairs
            .iter()
            .max_by_key(|pair| !pair.comparison.reasons.is_empty())
    }
}

/// Pairs each run of `before` with the most similar of `after`. For each backend, only the pairs
/// that differ in the fewest settings are kept, and backends are crossed only if none is shared.
pub fn pairs(before: &[&Entry], after: &[&Entry]) -> Result<Vec<Pair>, Error> {
    Ok(matched(before, after)?.into_iter().map(Pair::of).collect())
}

pub(super) fn matched<'a>(
    before: &[&'a Entry],
    after: &[&'a Entry],
) -> Result<Vec<[&'a Entry; 2]>, Error> {
    if before.len().saturating_mul(after.len()) > MOST_CANDIDATES {
        return Err(Error::BadInput(
            "there are too many runs to match; choose some of them".into(),
        ));
    }
    let settings = before
        .iter()
        .take(1)
        .flat_map(|entry| &entry.observed.settings);
    let keys: Vec<&str> = (settings.map(|setting| &*setting.0))
        .chain(KEYS.iter().map(|key| key.name))
        .collect();
    let mut numbers = HashMap::new();
    let mut numbered = |entry: &&Entry| {
        let number = |key: &&str| {
            let next = numbers.len();
            *numbers.entry(entry.observed.value(key)).or_insert(next)
        };
        (
            entry.observed.value("backend"),
            Vec::from_iter(keys.iter().map(number)),
        )
    };
    let [old, new] = [before, after].map(|side| Vec::from_iter(side.iter().map(&mut numbered)));
    let shares_backend = old.iter().any(|old| new.iter().any(|new| old.0 == new.0));
    let (mut nearest, mut least) = (Vec::new(), HashMap::new());
    for (from, (backend, values)) in old.iter().enumerate() {
        let candidates = new
            .iter()
            .enumerate()
            .filter(|(_, new)| new.0 == *backend || !shares_backend);
        let distances = candidates.map(|(to, new)| {
            (
                values.iter().zip(&new.1).filter(|(a, b)| a != b).count(),
                to,
            )
        });
        if let Some((distance, to)) = distances.min() {
            let least = least.entry(backend).or_insert(distance);
            *least = distance.min(*least);
            nearest.push((backend, distance, before[from], after[to]));
        }
    }
    let closest = nearest
        .into_iter()
        .filter(|(backend, distance, ..)| least[backend] == *distance);
    Ok(closest
        .map(|(_, _, before, after)| [before, after])
        .collect())
}
