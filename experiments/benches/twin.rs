//! The twin experiment: do 90% intervals hold a hidden machine's truth nine times in ten, and does
//! the run that `explain` proposes narrow them more than a random one?
//!
//! `cargo bench -p pathsim-experiments --bench twin -- [MACHINES] [MEASURED_AGAIN] [FIRST_SEED]`

use pathsim_experiments::accuracy::twin::Twin;
use pathsim_experiments::{Error, Interval};

const SCALE: u32 = 16;
const MEMBERS: usize = 20;

fn width(interval: Interval) -> f64 {
    (interval.high / interval.low).ln()
}

fn main() -> Result<(), Error> {
    let mut numbers = std::env::args().filter_map(|word| word.parse().ok());
    let [machines, again, first] = [54, 24, 1000].map(|usual| numbers.next().unwrap_or(usual));
    let (twin, questions) = (Twin::new(SCALE, MEMBERS)?, Twin::questions());
    let (mut tallies, mut narrowed) = (vec![(0, 0.0); questions.len()], Vec::new());
    for machine in 0..machines {
        let mut hidden = twin.hide((first + machine) as u64)?;
        for (question, (held, widths)) in tallies.iter_mut().enumerate() {
            let (truth, interval) = hidden.ask(question)?;
            *held += usize::from(interval.contains(truth));
            *widths += width(interval);
            if machine < again && question == machine % questions.len() {
                let [proposed, random] = hidden.measure_again(question)?;
                narrowed.push([interval, proposed, random].map(width));
            }
        }
    }
    for (question, (held, widths)) in questions.iter().zip(&tallies) {
        let ratio = (widths / machines as f64).exp();
        println!("{held:>3} of {machines} held, high over low {ratio:.2}: {question}");
    }
    let held: usize = tallies.iter().map(|tally| tally.0).sum();
    let cases = machines * questions.len();
    let share = 100.0 * held as f64 / cases as f64;
    println!("The interval held the truth in {held} of {cases} cases, {share:.1}%.");
    if !narrowed.is_empty() {
        let sum = |at: usize| narrowed.iter().map(|widths| widths[at]).sum::<f64>();
        let [proposed, random] = [1, 2].map(|at| 100.0 * (1.0 - sum(at) / sum(0)));
        let wins = narrowed.iter().filter(|it| it[1] < it[2]).count();
        println!(
            "On {} machines, the proposed run narrowed it by {proposed:.0}%, and a random one by \
             {random:.0}%. The proposed run did better on {wins}.",
            narrowed.len()
        );
    }
    Ok(())
}
