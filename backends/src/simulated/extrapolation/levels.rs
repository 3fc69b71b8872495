//! The levels of breadth-first searches in an R-MAT graph that is never made.
//!
//! A search's cost hangs on how large its frontier happens to be when it turns heavy, and that does
//! not follow the scale smoothly. So searches are played out on the [`Census`], a class at a time:
//! each unvisited vertex joins the next frontier with the chance that it has a neighbour in this one.
//! That is the Reed-Frost epidemic, and it takes microseconds at any scale.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::dataset::census::{Census, dot};

/// The kernel's thresholds for heavy steps. A test holds all that is counted here to its profiles.
const HEAVY_ARC_RATIO: f64 = 15.0;
const LIGHT_VERTEX_RATIO: f64 = 18.0;
/// A class's newcomers are drawn one by one while fewer than this are expected.
const MOST_DRAWN: f64 = 64.0;

/// One step of a search, from its frontier to the next.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    pub heavy: bool,
    /// The frontier's vertices, and their arcs.
    pub frontier: f64,
    pub arcs: f64,
    /// The sum of their degrees' squares, and whether the greatest hub is among them.
    pub squares: f64,
    pub has_hub: bool,
    pub unvisited: f64,
    /// The frontier's neighbours, and those of them that were unvisited.
    pub touched: f64,
    pub found: f64,
    /// Bottom-up: the neighbours that unvisited vertices look at, and how many of their trips take
    /// one neighbour along, and four.
    pub probes: f64,
    pub singles: f64,
    pub fours: f64,
}

impl Level {
    /// Adds the bottom-up work of `vertices` whose degrees are Poisson with the mean `degree`, of
    /// which `hits` are in the frontier. Each looks until its first hit: first at its degree mod 4
    /// neighbours singly, and then at four a trip.
    fn add_probes(&mut self, vertices: f64, degree: f64, hits: f64) {
        let hit = (hits / degree).clamp(1e-6, 1.0);
        let (miss, all_miss) = (1.0 - hit, (-degree * hit).exp());
        let singles_miss = (0..4).map(|left| {
            let wave = (degree - f64::from(left) * std::f64::consts::FRAC_PI_2).cos();
            let parity = (-1f64).powi(left) * (-2.0 * degree).exp();
            (1.0 + parity + 2.0 * (-degree).exp() * wave) / 4.0 * miss.powi(left)
        });
        let singles_miss: f64 = singles_miss.sum();
        self.probes += vertices * (1.0 - all_miss) / hit;
        self.singles += vertices * ((1.0 - singles_miss) / hit).max(0.0);
        self.fours += vertices * ((singles_miss - all_miss) / (1.0 - miss.powi(4))).max(0.0);
    }
}

/// How many of `trials` succeed.
fn binomial(random: &mut Xoshiro256PlusPlus, trials: f64, chance: f64) -> f64 {
    if trials * chance >= MOST_DRAWN || chance == 0.0 {
        return (trials * chance).round();
    }
    let (mut successes, mut tried) = (0.0, 0.0);
    loop {
        tried += ((-random.random::<f64>()).ln_1p() / (-chance).ln_1p()).floor() + 1.0;
        if tried > trials {
            return successes;
        }
        successes += 1.0;
    }
}

/// `count` searches, from sources drawn evenly among the vertices that have edges.
pub(super) fn searches(census: &Census, count: usize) -> Vec<Vec<Level>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    // The chance of no neighbour in a frontier is e to the minus the sum of these.
    let hazard = |&joined: &f64| -(-joined.min(1.0 - 1e-12)).ln_1p();
    let hazards = Vec::from_iter(
        (census.joined.iter()).map(|joined| Vec::from_iter(joined.iter().map(hazard))),
    );
    let all_arcs = census.arcs();
    let draw = || {
        let source = (random.random::<u64>() % census.vertices() as u64).count_ones() as usize;
        search(census, &hazards, all_arcs, source, &mut random)
    };
    let drawn = std::iter::repeat_with(draw);
    (drawn.filter(|levels| levels.len() > 1).take(count)).collect()
}

fn search(
    census: &Census,
    hazards: &[Vec<f64>],
    mut unchecked: f64,
    source: usize,
    random: &mut Xoshiro256PlusPlus,
) -> Vec<Level> {
    let (mut unvisited, mut frontier) = (census.members.clone(), vec![0.0; hazards.len()]);
    (unvisited[source], frontier[source]) = (unvisited[source] - 1.0, 1.0);
    let (mut levels, mut heavy) = (Vec::<Level>::new(), false);
    let (mut arcs, mut squares) = (0.0, 0.0);
    loop {
        // As in the kernel, only a light step counts the arcs of the frontier that it makes.
        let is_counted = levels.last().is_none_or(|last| !last.heavy);
        heavy |= is_counted && arcs > unchecked / HEAVY_ARC_RATIO;
        let mut level = Level {
            heavy,
            frontier: frontier.iter().sum(),
            arcs,
            squares,
            has_hub: frontier[0] > 0.0,
            unvisited: unvisited.iter().sum(),
            ..Level::default()
        };
        let mut next = vec![0.0; hazards.len()];
        (arcs, squares) = (0.0, 0.0);
        for (class, found) in next.iter_mut().enumerate() {
            let chance = -(-dot(&hazards[class], &frontier)).exp_m1();
            let [back, on] = [&frontier, &unvisited].map(|them| census.neighbors(class, them));
            *found = binomial(random, unvisited[class], chance);
            level.found += *found;
            level.touched += census.members[class] * chance;
            if *found > 0.0 {
                let degree = back / chance + on;
                arcs += *found * degree;
                squares += *found * (degree * degree + on);
            }
            if heavy && back + on > 0.0 {
                level.add_probes(unvisited[class], back + on, back);
            }
        }
        if levels.is_empty() {
            (level.arcs, level.squares) = (level.found, level.found * level.found);
        }
        levels.push(level);
        if level.found == 0.0 {
            return levels;
        } else if heavy {
            heavy = level.found >= level.frontier
                || level.found > census.vertices() / LIGHT_VERTEX_RATIO;
        } else if is_counted {
            unchecked -= level.arcs;
        }
        (unvisited.iter_mut().zip(&next)).for_each(|(left, found)| *left -= found);
        frontier = next;
    }
}
