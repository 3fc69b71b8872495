//! One step towards the balance of one kind of station, such as all the engines.
//!
//! A longer wait at a station takes load off it in two ways. Stages that use the whole kind slow
//! down with its *mean* wait, and so relieve all its stations alike. Stages that mostly use this
//! station, such as one at a hub, slow down with its *own* wait. So the step takes
//!
//! ```text
//! U = U now / (1 + shared * change of the mean wait + private * change of its own wait)
//! ```
//!
//! which is exact for a lone stage, and for stages that each use one station. Given the change of
//! the mean, each station's equation is then a quadratic. That leaves one unknown, the mean. The
//! waits that it gives fall as it rises, so Newton's method finds it.
//!
//! Stages that favour the same few stations fit neither way, and the step can then overshoot. So it
//! is cut short where the imbalances, each weighted by its wait's change, add up to nothing.

use std::ops::Range;

use super::running::Flow;
use super::sums::{LANES, Lanes, all, dot, lanes, largest, total, update};

const MOST_STEPS: usize = 20;
/// The mean is found to within this share of the stages' times.
const TOLERANCE: f32 = 5e-4;
/// Stations that serve the very same stages could trade any amount of wait. This much of the shared
/// relief counts as private, which bounds the trade.
const LEAST_PRIVATE: f32 = 0.03;
/// A step multiplies a wait by no more than about this.
const MOST_GROWTH: f32 = 1e6;
/// A stage whose waits are hidden counts with this much of its slopes, so that steps reach its corner.
const HIDDEN_SLOPE: f64 = 0.1;
/// A whole step may overshoot by this share of the imbalance. Otherwise it is cut, and if to less than
/// the shortest, it is given up.
const OVERSHOOT: f32 = 0.3;
const SHORTEST: f32 = 0.05;
/// Keeps an idle station's quotients finite.
const TINY: Lanes = Lanes::splat(1e-20);

/// Neighbouring stations of the kind.
#[derive(Clone, Copy, Default)]
struct Group {
    load: Lanes,
    /// The share by which a load falls for each second of the mean wait, and of its own.
    shared: Lanes,
    private: Lanes,
    /// Its part in the mean.
    weight: Lanes,
    /// Its visits for each second of service, against those of the whole kind.
    worth: Lanes,
    pressure: Lanes,
    base: Lanes,
    /// Its wait plus its base, and what a whole step adds to that.
    before: Lanes,
    change: Lanes,
}

/// What a whole step does to one flow.
#[derive(Clone, Copy)]
struct Response {
    waiting: [f64; 2],
    /// The share by which it gets longer, once it has no [`Flow::margin`] to make up.
    slowing: f32,
    margin: f32,
    /// Its part in the weighted imbalances before.
    weight: f32,
}

#[derive(Default)]
pub(super) struct Balance {
    groups: Vec<Group>,
    /// The groups' changes as a row, and the same as weights of the loads.
    changes: Vec<f32>,
    weighted: Vec<f32>,
    responses: Vec<Response>,
    /// Visits by threads that migrate, for each second of service.
    migrants: f32,
}

impl Balance {
    /// Finds the `loads` of the `number`th kind, which has `stations`, and how they would yield.
    pub fn measure(
        &mut self,
        flows: &[Flow],
        (number, stations): (usize, Range<usize>),
        loads: &mut [f32],
    ) {
        self.groups.clear();
        self.groups.resize(loads.len() / LANES, Group::default());
        let (mut service, mut migrants) = (0.0, 0.0);
        for flow in flows {
            let (demand, [seconds, visits, posted]) = (&flow.demand, flow.demand.totals[number]);
            if seconds == 0.0 {
                continue;
            }
            let acting = if flow.margin < 0.0 { HIDDEN_SLOPE } else { 1.0 };
            let (rate, slopes) = (
                flow.rate as f32,
                flow.slopes.map(|slope| (slope * acting) as f32),
            );
            let (whole_load, whole_slope) =
                (rate * seconds, slopes[0] * visits + slopes[1] * posted);
            service += whole_load;
            migrants += f32::from(!demand.stays()) * rate * visits;
            let (seconds, visits) = (
                &demand.seconds[stations.clone()],
                &demand.visits[stations.clone()],
            );
            let posted = demand.posted.get(stations.clone()).unwrap_or(visits);
            let rows = lanes(seconds).zip(lanes(visits)).zip(lanes(posted));
            for (group, ((seconds, visits), posted)) in self.groups.iter_mut().zip(rows) {
                let (load, slope) = (seconds * rate, visits * slopes[0] + posted * slopes[1]);
                group.load += load;
                group.shared += load * whole_slope;
                group.weight += slope * whole_load;
                group.private += load * slope;
            }
        }
        self.migrants = migrants / service.max(1e-20);
        let part = 1.0 / total(self.groups.iter().map(|group| group.weight)).max(1e-20);
        update(loads, self.groups.iter_mut(), |_, group| {
            group.worth = group.weight.fast_max(TINY) / group.shared.fast_max(TINY);
            group.weight *= all(part);
            let (alike, each_load) = (group.shared * group.weight, 1.0 / group.load.fast_max(TINY));
            let own = (group.private - alike).fast_max(alike * LEAST_PRIVATE);
            group.private = own * each_load;
            group.shared = (group.shared - own).fast_max(Lanes::ZERO) * each_load;
            group.load
        });
    }

    /// For a kind at which threads keep one of their nodelet's `contexts`. Where the run queue is in
    /// use, a longer wait holds those longer, and fewer threads get one.
    pub fn share_contexts(&mut self, contexts: f32, run_queues: &[f32]) {
        for (group, queue) in self.groups.iter_mut().zip(lanes(run_queues)) {
            group.private += queue.simd_gt(Lanes::ZERO) & (group.load * (self.migrants / contexts));
        }
    }

    /// How far the kind is from its balance: the most that a station is overfull, or the time that
    /// stages lose to waits at stations that have room, as a share of all their time.
    pub fn imbalance(&mut self, pressures: &[f32], bases: &[f32], waits: &[f32]) -> f32 {
        let rows = lanes(pressures).zip(lanes(bases)).zip(lanes(waits));
        for (group, ((pressure, base), wait)) in self.groups.iter_mut().zip(rows) {
            (group.pressure, group.base, group.before) = (pressure, base, wait + base);
            group.private += 1.0 / (group.before * MOST_GROWTH);
        }
        let excess = |group: &Group| group.pressure + group.base / group.before - 1.0;
        let idle = |group: &Group| {
            let share = group.weight * (group.shared + group.private) * group.before;
            share * (-excess(group)).fast_max(Lanes::ZERO)
        };
        largest(self.groups.iter().map(excess)).max(total(self.groups.iter().map(idle)))
    }

    /// Moves the `waits` at `stations` towards their balance, each by a factor within `reach`, and
    /// retimes the flows. Returns whether the mean wait rose.
    pub fn step(
        &mut self,
        flows: &mut [Flow],
        stations: Range<usize>,
        reach: f32,
        waits: &mut [f32],
    ) -> bool {
        let mean = self.find_changes(reach);
        let mut length = self.try_changes(flows, stations.clone());
        if length < SHORTEST {
            // Scaling each wait by its utilization is slow, but always leads the right way.
            for group in &mut self.groups {
                group.change =
                    group.before * (group.pressure.fast_min(all(reach)) - 1.0) + group.base;
            }
            length = self.try_changes(flows, stations);
        }
        update(waits, lanes(&self.changes), |wait, change| {
            (wait + change * length).fast_max(Lanes::ZERO)
        });
        for (flow, response) in flows.iter_mut().zip(&self.responses) {
            flow.waiting =
                [0, 1].map(|way| flow.waiting[way] + f64::from(length) * response.waiting[way]);
            flow.retime();
        }
        mean > 0.0
    }

    /// Finds how the flows respond to the groups' changes. Returns how much of those to take.
    fn try_changes(&mut self, flows: &[Flow], stations: Range<usize>) -> f32 {
        self.changes.clear();
        self.weighted.clear();
        for group in &self.groups {
            let weighted =
                group.change * group.worth * (group.pressure / group.load.fast_max(TINY));
            self.changes.extend_from_slice(group.change.as_array());
            self.weighted.extend_from_slice(weighted.as_array());
        }
        self.responses.clear();
        for flow in flows {
            let waiting = flow.waiting_at(stations.clone(), &self.changes);
            self.responses.push(Response {
                waiting,
                slowing: (flow.slopes[0] * waiting[0] + flow.slopes[1] * waiting[1]) as f32,
                margin: flow.margin as f32,
                weight: (flow.rate * dot(&flow.demand.seconds[stations.clone()], &self.weighted))
                    as f32,
            });
        }
        self.length()
    }

    fn length(&self) -> f32 {
        let ahead = |length: f32| {
            let loads = self.responses.iter().map(|flow| {
                let longer = (flow.margin + length * flow.slowing).max(0.0) - flow.margin.max(0.0);
                flow.weight / (1.0 + longer).max(1e-4)
            });
            let rooms = self.groups.iter().map(|group| {
                let after = (group.before + group.change * length).fast_max(group.base);
                group.change * group.worth * (1.0 - group.base / after)
            });
            loads.sum::<f32>() - total(rooms)
        };
        let whole = ahead(1.0);
        if whole > 0.0 || whole > -OVERSHOOT * ahead(0.0) {
            return 1.0;
        }
        let (mut short, mut long) = (0.0f32, 1.0);
        while long - short > long / 5.0 && long > SHORTEST {
            let middle = short.midpoint(long);
            *(if ahead(middle) > 0.0 {
                &mut short
            } else {
                &mut long
            }) = middle;
        }
        short.midpoint(long)
    }

    /// Sets each group's change, and returns that of the mean.
    fn find_changes(&mut self, reach: f32) -> f32 {
        let sensitivity = total(self.groups.iter().map(|group| group.weight * group.shared));
        // Waits that stop at their reach bend the curve, so the root is kept between bounds.
        let (mut below, mut mean, mut above) = (f32::NEG_INFINITY, 0.0, f32::INFINITY);
        for _ in 0..MOST_STEPS {
            let (found, slope) = self.respond(mean, reach);
            let miss = found - mean;
            if miss.abs() * sensitivity < TOLERANCE * (1.0 + mean * sensitivity).max(0.01) {
                return found;
            }
            *(if miss > 0.0 { &mut below } else { &mut above }) = mean;
            mean += miss / (1.0 + slope);
            if mean <= below || mean >= above {
                mean = below.midpoint(above);
            }
            if !mean.is_finite() {
                return found;
            }
        }
        mean
    }

    /// Sets the changes that balance the stations if their mean changes by `mean`. Returns the change
    /// of the mean that they come to, and how fast that falls as `mean` rises.
    fn respond(&mut self, mean: f32, reach: f32) -> (f32, f32) {
        let (mut found, mut slope) = (Lanes::ZERO, Lanes::ZERO);
        for group in &mut self.groups {
            let Group {
                shared,
                private,
                weight,
                pressure,
                base,
                before,
                ..
            } = *group;
            // With x for the wait over the base, plus 1: pressure / (rest + own * x) + 1 / x = 1.
            let (own, rest) = (private * base, 1.0 + shared * mean - private * before);
            let room = rest - pressure - own;
            let root = (room * room + own * rest * 4.0).abs().sqrt();
            // Of the two forms of the root, each takes the one that does not cancel.
            let (far, spare) = (root + room.abs(), room.simd_gt(Lanes::ZERO));
            let x =
                (spare.select(rest * 2.0, far) / spare.select(far, own * 2.0)).fast_max(Lanes::ONE);
            let after = (x * base)
                .fast_max(before * (1.0 / reach))
                .fast_min(before * reach);
            group.change = after - before;
            found += weight * group.change;
            slope += after.simd_eq(x * base)
                & (weight * shared * base * (x - 1.0) / root.fast_max(TINY));
        }
        (total([found].into_iter()), total([slope].into_iter()))
    }
}
