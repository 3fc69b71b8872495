//! What an R-MAT graph of any scale is expected to hold, without making it.
//!
//! Before the shuffle, the chance of an edge depends only on how many bits are set in each of its
//! ends, and on how many of those they share. So the vertices fall into `scale + 1` *classes* by
//! their set bits, from the one great hub of class 0 down to the many that are likely to be isolated.

use pathsim_graph::generate::EDGE_FACTOR;

/// Graph500's chances that, at one bit, neither end has it set, one given end has, and both have.
const QUADRANTS: [f64; 3] = [0.57, 0.19, 0.05];

pub(crate) struct Census {
    /// The vertices in each class.
    pub members: Vec<f64>,
    /// The chance that a vertex of one class is joined to a given vertex of another.
    pub joined: Vec<Vec<f64>>,
}

fn choose(all: usize, some: usize) -> f64 {
    let factors = (0..some).map(|at| all.saturating_sub(at) as f64 / (at + 1) as f64);
    factors.product::<f64>().round()
}

impl Census {
    pub fn of(scale: u32) -> Self {
        let bits = scale as usize;
        let members = Vec::from_iter((0..=bits).map(|class| choose(bits, class)));
        // An edge may be drawn in either direction.
        let draws = 2.0 * EDGE_FACTOR as f64 * f64::from(scale).exp2();
        let joined = |one: usize, other: usize| {
            let overlaps = (one + other).saturating_sub(bits)..=one.min(other);
            let is_not_itself = |&both: &usize| one != both || other != both;
            let neighbors = overlaps.filter(is_not_itself).map(|both| {
                let times = [bits + both - one - other, one + other - 2 * both, both];
                let chance = |at: usize| QUADRANTS[at].powi(times[at] as i32);
                let drawn = -(-draws * chance(0) * chance(1) * chance(2)).exp_m1();
                choose(one, both) * choose(bits - one, other - both) * drawn
            });
            neighbors.sum::<f64>() / members[other]
        };
        let row = |one| (0..=bits).map(|other| joined(one, other)).collect();
        Self {
            joined: (0..=bits).map(row).collect(),
            members,
        }
    }

    /// How many neighbours a vertex of `class` has among so many `vertices` of each class.
    pub fn neighbors(&self, class: usize, vertices: &[f64]) -> f64 {
        dot(&self.joined[class], vertices)
    }

    pub fn degree(&self, class: usize) -> f64 {
        self.neighbors(class, &self.members)
    }

    /// The sum over all vertices of a function of the expected degree.
    pub fn total(&self, of_degree: impl Fn(f64) -> f64) -> f64 {
        let classes = self.members.iter().enumerate();
        (classes.map(|(class, members)| members * of_degree(self.degree(class)))).sum()
    }

    pub fn vertices(&self) -> f64 {
        self.members.iter().sum()
    }

    /// Those with an edge.
    pub fn linked_vertices(&self) -> f64 {
        self.total(|degree| -(-degree).exp_m1())
    }

    /// Two for each distinct edge.
    pub fn arcs(&self) -> f64 {
        self.total(|degree| degree)
    }

    /// The share of all arcs that the greatest hub has.
    pub fn hub_share(&self) -> f64 {
        self.degree(0) / self.arcs()
    }
}

pub(crate) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_counts_what_the_generator_makes() {
        let (graph, census) = (
            pathsim_graph::generate::rmat(14, 1).unwrap(),
            Census::of(14),
        );
        let degrees = Vec::from_iter(graph.vertices().map(|it| graph.outgoing().degree(it)));
        let linked = degrees.iter().filter(|&&degree| degree > 0).count();
        for (expected, found, tolerance) in [
            (census.vertices(), graph.vertex_count(), 0.0),
            (census.arcs(), 2 * graph.edge_count(), 0.003),
            (census.linked_vertices(), linked, 0.01),
            (census.degree(0), *degrees.iter().max().unwrap(), 0.03),
        ] {
            let error = expected / found as f64 - 1.0;
            assert!(error.abs() <= tolerance, "{expected} for {found}");
        }
    }
}
