//! The product of the adjacency matrix and an array of ones: each vertex's sum of its arcs' weights.

use pathsim::prelude::*;

/// The array that is multiplied, and the product.
const WORDS_PER_VERTEX: usize = 2;

#[derive(Debug)]
pub struct Spmv;

impl Algorithm for Spmv {
    fn traits(&self) -> Traits {
        // The last bits of a sum of reals depend on the order of its terms.
        Traits::new(WORDS_PER_VERTEX).with_weights().approximate()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let (arcs, vertices) = (input.graph.outgoing(), input.graph.vertex_count());
        let allocate = || [1.0, 0.0].map(|value| Array::filled(vertices, value));
        let [ones, product] = machine.set_up(WORDS_PER_VERTEX, allocate).await;
        let multiply = machine.each_arc("multiply", Over::All, arcs, |thread, vertex, grain| {
            let mut sum = 0.0;
            for arc in grain {
                let (neighbor, weight) = thread.weighted_neighbor(arcs, vertex, arc);
                sum += weight * thread.read(&ones, neighbor);
            }
            // A hub's arcs come in several grains, so each adds its part.
            thread.remote_add(&product, vertex, sum);
        });
        multiply.await;
        Answer::F64(product.into_vec())
    }

    fn verify(&self, Input { graph, .. }: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let weights = |vertex| graph.outgoing().weighted(vertex).map(|arc| arc.1);
        let sums: Vec<f64> = graph.vertices().map(|at| weights(at).sum()).collect();
        let tolerance = |vertex| 1e-9 * weights(vertex).map(f64::abs).sum::<f64>();
        compare_within(graph, answer, &sums, tolerance)
    }
}

#[test]
fn the_checker_finds_no_fault() {
    let kernel = pathsim::register("spmv", Spmv).unwrap();
    let check = pathsim::check(kernel, &Options::default()).unwrap();
    check.assert_passed();
}
