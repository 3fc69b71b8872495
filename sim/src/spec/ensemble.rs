//! Ranges, and the ensemble: the machines that a what-if cannot tell from the one as written.
//!
//! A key with a range is *unknown*. Each *member* of the ensemble has its own value for each
//! unknown key: a calibrated one, so that the member agrees with the measurements, or else one drawn
//! from the range. Setting a key to a number *pins* it on every member; scaling it, as in `2x`,
//! scales each member's own value.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::keys::{Effect, KEYS, Key, MachineSpec};
use super::unknowns::Unknown;
use crate::Error;

/// The factor in a relative value, such as `2x` or `0.5x`.
pub fn relative_factor(value: &str) -> Option<f64> {
    let factor = value
        .trim()
        .strip_suffix(['x', 'X', '×'])?
        .trim()
        .parse()
        .ok();
    factor.filter(|factor: &f64| factor.is_finite())
}

/// Twelve digits drop the binary noise of products such as 3 × 0.1.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

impl Key {
    /// The nearest value that it can take.
    fn allowed(&self, value: f64) -> f64 {
        let value = if self.whole { value.round() } else { value };
        self.bounds
            .map_or(value, |[least, most]| value.clamp(least, most))
    }

    /// Whether members may differ in it. Other keys would need other profiles, or change what fits.
    fn varies_by_member(&self) -> bool {
        !matches!(self.effect, Effect::Layout | Effect::Capacity)
    }

    /// `count` values, one from each equal slice of the range's logarithm, in a seeded order.
    fn draw(&self, [low, high]: [f64; 2], count: usize, seed: u64) -> Vec<f64> {
        // Each key has its own stream, so that pinning one leaves the others' draws alone.
        let stream = (self.name.bytes()).fold(seed, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        });
        let mut random = Xoshiro256PlusPlus::seed_from_u64(stream);
        let mut slices = Vec::from_iter(0..count);
        slices.shuffle(&mut random);
        let value = |slice: usize| {
            let share = (slice as f64 + random.random::<f64>()) / count as f64;
            if low > 0.0 {
                low * (high / low).powf(share)
            } else {
                high * share
            }
        };
        slices.into_iter().map(value).collect()
    }
}

impl MachineSpec {
    /// A numeric key's value.
    pub fn number(&self, key: &str) -> Option<f64> {
        let key = KEYS
            .iter()
            .find(|known| known.name == key && known.numeric)?;
        self.get(key.name)?.parse().ok()
    }

    pub(super) fn unknown(&self, key: &str) -> Option<&Unknown> {
        let unknown = self.unknowns.keys.get(key)?;
        (self.number(key)? == unknown.value).then_some(unknown)
    }

    /// The least and the most that a key's true value may be. None if it is known, or pinned.
    pub fn range(&self, key: &str) -> Option<[f64; 2]> {
        self.unknown(key).map(|unknown| unknown.range)
    }

    /// States what is not known about a key's value. Members then draw it from this range.
    pub fn set_range(&mut self, key: &str, range: [f64; 2]) -> Result<(), Error> {
        let (key, [low, high]) = (Key::find(key)?, range);
        let cause = match (self.number(key.name), key.bounds) {
            (None, _) | (_, None) => "only a number has a range".into(),
            _ if low > high => "it is reversed; the lower end comes first".into(),
            (_, Some([least, most])) if !(least <= low && high <= most) => {
                format!("it must lie within {least} to {most}")
            }
            (Some(value), _) if !(low..=high).contains(&value) => {
                format!("it excludes the value, {value}")
            }
            (Some(value), _) => {
                let unknown = Unknown {
                    value,
                    range,
                    members: Vec::new(),
                };
                Arc::make_mut(&mut self.unknowns)
                    .keys
                    .insert(key.name.into(), unknown);
                return Ok(());
            }
        };
        Err(Error::Impossible(format!(
            "`{}` cannot have the range [{low}, {high}]: {cause}",
            key.name
        )))
    }

    pub(super) fn pin(&mut self, key: &Key) {
        if self.unknowns.keys.contains_key(key.name) {
            Arc::make_mut(&mut self.unknowns).keys.remove(key.name);
        }
    }

    /// Multiplies a key's value, its range and each member's value. `text` is how the user wrote it.
    pub(super) fn scale(&mut self, key: &Key, factor: f64, text: &str) -> Result<(), Error> {
        let refuse = |cause| Error::Value {
            key: key.name.into(),
            value: text.into(),
            cause,
        };
        let old = self
            .number(key.name)
            .ok_or_else(|| refuse("only a number can be scaled".into()))?;
        if factor == 1.0 {
            return Ok(());
        }
        let value = if key.whole {
            (old * factor).round()
        } else {
            tidy(old * factor)
        };
        let unknown = self.unknown(key.name).cloned();
        self.store(key, &value.to_string())
            .map_err(|error| match error {
                Error::Value { cause, .. } => refuse(format!("that makes {value}, and {cause}")),
                other => other,
            })?;
        if let Some(Unknown { range, members, .. }) = unknown {
            let scaled = |old: f64| key.allowed(tidy(old * factor));
            let members = members.into_iter().map(scaled).collect();
            let unknown = Unknown {
                value,
                range: range.map(scaled),
                members,
            };
            Arc::make_mut(&mut self.unknowns)
                .keys
                .insert(key.name.into(), unknown);
        }
        Ok(())
    }

    fn varying(&self) -> impl Iterator<Item = (&'static Key, &Unknown)> {
        let keys = KEYS.iter().filter(|key| key.varies_by_member());
        keys.filter_map(|key| Some((key, self.unknown(key.name)?)))
    }

    /// The keys in which the ensemble's members differ.
    pub fn unknown_keys(&self) -> Vec<&'static Key> {
        self.varying().map(|(key, _)| key).collect()
    }

    /// Timing keys that members draw from their ranges, held to no measurement.
    pub fn uncalibrated_keys(&self) -> Vec<&'static Key> {
        let drawn = self
            .varying()
            .filter(|(key, unknown)| key.effect == Effect::Timing && unknown.members.is_empty());
        drawn.map(|(key, _)| key).collect()
    }

    /// How many members have been calibrated, if any have.
    pub fn calibrated_members(&self) -> Option<usize> {
        let counts = self.varying().map(|(_, unknown)| unknown.members.len());
        counts.filter(|&count| count > 0).min()
    }

    /// The standard deviation of measured times' logarithms that no member explains.
    pub fn scatter(&self) -> f64 {
        self.unknowns.scatter
    }

    /// For runs that could be made on the real machine, by name, what each member predicted when it
    /// was calibrated. Overrides leave them alone, as they do the real machine.
    pub fn forecasts(&self) -> &BTreeMap<String, Vec<f64>> {
        &self.unknowns.forecasts
    }

    pub fn set_forecasts(&mut self, forecasts: BTreeMap<String, Vec<f64>>) {
        Arc::make_mut(&mut self.unknowns).forecasts = forecasts;
    }

    /// The ensemble's first `count` members, or as many as have been calibrated. None if no timing
    /// key has a range. Each member's values are all pinned.
    pub fn members(&self, count: usize) -> Vec<Self> {
        if self.varying().all(|(key, _)| key.effect != Effect::Timing) {
            return Vec::new();
        }
        let count = count.min(self.calibrated_members().unwrap_or(count));
        self.with_values(count, &|key, unknown| match &unknown.members[..] {
            [] => key.draw(unknown.range, count, 0),
            calibrated => calibrated[..count].into(),
        })
    }

    /// `count` machines from the ranges alone: log-uniform, on a Latin hypercube. Their values are
    /// all pinned.
    pub fn draw(&self, count: usize, seed: u64) -> Vec<Self> {
        self.with_values(count, &|key, unknown| key.draw(unknown.range, count, seed))
    }

    fn with_values(&self, count: usize, values: &dyn Fn(&Key, &Unknown) -> Vec<f64>) -> Vec<Self> {
        let mut known = self.clone();
        known.unknowns = Arc::default();
        let mut machines = vec![known; count];
        for (key, unknown) in self.varying() {
            for (machine, value) in machines.iter_mut().zip(values(key, unknown)) {
                let stored = machine.store(key, &key.allowed(value).to_string());
                stored.expect("the value is within the key's bounds");
            }
        }
        machines
    }

    /// Makes `members` this machine's ensemble: takes their values of its unknown timing keys.
    pub fn set_ensemble(&mut self, members: &[Self], scatter: f64) {
        let timing = self
            .unknown_keys()
            .into_iter()
            .filter(|key| matches!(key.effect, Effect::Timing | Effect::Micro));
        let unknowns = Arc::make_mut(&mut self.unknowns);
        (unknowns.scatter, unknowns.forecasts) = (scatter, BTreeMap::new());
        for key in timing {
            // Four digits are more than any measurement tells, and keep the file short.
            let rounded = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
            let values = members
                .iter()
                .filter_map(|member| member.number(key.name).map(rounded));
            if let Some(unknown) = unknowns.keys.get_mut(key.name) {
                let [low, high] = unknown.range;
                unknown.members = values.map(|value| value.clamp(low, high)).collect();
            }
        }
    }
}
