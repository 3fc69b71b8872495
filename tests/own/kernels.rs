//! The kernels of this test program.

use pathsim::kernels::{Error, Kernel};
use pathsim::prelude::*;

/// Set to make [`Gather`] panic on large graphs, and [`Tolls`] on any.
pub const PANIC: &str = "OWN_TEST_PANIC";

const FACTOR: Parameter = Parameter::new("factor", 1.0, "Multiplies each sum").within(0.0, 9.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    None,
    FreeTargets,
    FreeWeights,
    FreeCells,
    /// Looks its neighbours' degrees up in the graph.
    FreeDegrees,
    /// Keeps constants in a `Vec`.
    FreeVec,
    /// Computes the whole answer in the driver.
    FreeDriver,
    /// Writes where it should add.
    OneGrain,
    UndeclaredWeights,
    UnpaidSetUp,
    StaleSettings,
    LenientVerifier,
    Endless,
}

/// Each vertex's sum, over its arcs, of the weight times the neighbour's degree.
#[derive(Debug)]
pub struct Gather(pub Flaw);

impl Gather {
    fn expected(&self, input: Input<'_>) -> Vec<f64> {
        let arcs = input.graph.outgoing();
        let degree = |next| match self.0 {
            Flaw::FreeVec => 1.0,
            _ => arcs.degree(next) as f64,
        };
        let sum = |vertex| -> f64 {
            arcs.weighted(vertex)
                .map(|(next, weight)| weight * degree(next))
                .sum()
        };
        let factor = self.factor(input.options);
        Vec::from_iter(input.graph.vertices().map(|vertex| factor * sum(vertex)))
    }

    fn factor(&self, options: &Options) -> f64 {
        match self.0 {
            Flaw::StaleSettings => options.iterations.into(),
            _ => options.get(&FACTOR),
        }
    }
}

impl Algorithm for Gather {
    fn traits(&self) -> Traits {
        let traits = Traits::new(2).with_parameters(&[FACTOR]);
        match self.0 {
            Flaw::UndeclaredWeights => traits,
            _ => traits.with_weights(),
        }
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let (flaw, arcs) = (self.0, input.graph.outgoing());
        let (vertices, factor) = (arcs.vertex_count(), self.factor(input.options));
        let panics = vertices > 64 && std::env::var_os(PANIC).is_some();
        let allocate = || [0.0; 2].map(|zero| Array::filled(vertices, zero));
        let words = if flaw == Flaw::UnpaidSetUp { 1 } else { 2 };
        let [degrees, sums] = machine.set_up(words, allocate).await;
        let ones = vec![1.0; vertices];
        machine.serial("spin", |_| flaw == Flaw::Endless).await;
        if flaw == Flaw::FreeDriver {
            return Answer::F64(self.expected(input));
        }
        if flaw != Flaw::FreeVec {
            let measure = machine.sweep("measure", Over::All, |thread, vertex| {
                assert!(!panics, "as it was told to");
                let degree = thread.arcs(arcs, vertex).len();
                thread.write(&degrees, vertex, degree as f64);
            });
            measure.await;
        }
        let gather = machine.each_arc("gather", Over::All, arcs, |thread, vertex, grain| {
            let mut sum = 0.0;
            for arc in grain {
                let (next, weight) = match flaw {
                    Flaw::FreeTargets => (arcs.targets()[arc], arcs.weights().get(arc)),
                    Flaw::FreeWeights => {
                        (thread.neighbor(arcs, vertex, arc), arcs.weights().get(arc))
                    }
                    _ => thread.weighted_neighbor(arcs, vertex, arc),
                };
                sum += factor
                    * weight
                    * match flaw {
                        Flaw::FreeCells => f64::load(degrees.cell(next as usize)),
                        Flaw::FreeDegrees => arcs.degree(next) as f64,
                        Flaw::FreeVec => ones[next as usize],
                        _ => thread.read(&degrees, next),
                    };
            }
            match flaw {
                Flaw::OneGrain => thread.write(&sums, vertex, sum),
                _ => thread.remote_add(&sums, vertex, sum),
            }
        });
        gather.await;
        Answer::F64(sums.into_vec())
    }

    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        match self.0 {
            Flaw::LenientVerifier => Ok(()),
            _ => compare(input.graph, answer, &self.expected(input)),
        }
    }
}

/// Shortest paths on which each edge costs 10 more.
#[derive(Debug)]
pub struct Tolls;

const TOLLS: VertexRule = VertexRule::new(0.0, f64::INFINITY, |value, weight| {
    assert!(value > 0.0 || std::env::var_os(PANIC).is_none(), "no toll");
    value + weight + 10.0
});

impl Algorithm for Tolls {
    fn traits(&self) -> Traits {
        TOLLS.traits()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        TOLLS.run(machine, input).await
    }

    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        TOLLS.verify(input, answer)
    }
}

/// The sound kernels, with [`Gather`] under the name `gather`, and a flawed one if that is `free`.
pub fn register_all(gather: &str) -> [Result<Kernel, Error>; 2] {
    let flaw = if gather == "free" {
        Flaw::FreeCells
    } else {
        Flaw::None
    };
    [
        pathsim::register(gather, Gather(flaw)),
        pathsim::register("tolls", Tolls),
    ]
}
