//! The trees by which a driver starts a loop's threads, and hears that they have ended.
//!
//! A leader goes to each nodelet that has work. Leaders spawn leaders, so that no nodelet sends more
//! than a logarithm of them, and each then spawns its own team in a doubling tree. A leader reports
//! to its parent once its team and its children have ended.

/// The nodelets of a loop's leaders, in the order of the tree. The driver is the first, whether or
/// not it has a team. `staffed` must ascend.
pub(crate) fn leaders(driver: usize, staffed: impl Iterator<Item = usize>, into: &mut Vec<usize>) {
    into.clear();
    into.push(driver);
    into.extend(staffed.filter(|&nodelet| nodelet != driver));
    let before = into[1..].partition_point(|&nodelet| nodelet < driver);
    into[1..].rotate_left(before);
}

/// The parent of a leader other than the first. The tree is binomial, so a subtree's leaders are
/// neighbours, and few of its edges leave a chassis.
pub(crate) fn parent(leader: usize) -> usize {
    leader & (leader - 1)
}

/// The children of one of `count` leaders in the order that it spawns them, largest subtree first.
pub(crate) fn children(leader: usize, count: usize) -> impl Iterator<Item = usize> {
    let levels = leader
        .trailing_zeros()
        .min(spawns_before(count - leader - 1));
    (0..levels).rev().map(move |level| leader + (1 << level))
}

/// How many spawns, one after another, precede the worker of this rank in its team.
pub(crate) fn spawns_before(rank: usize) -> u32 {
    usize::BITS - rank.leading_zeros()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_leader_but_the_first_is_spawned_once_by_its_parent() {
        for count in 1..70 {
            let mut spawned = Vec::new();
            for leader in 0..count {
                assert!(children(leader, count).all(|child| parent(child) == leader));
                spawned.extend(children(leader, count));
            }
            spawned.sort_unstable();
            assert_eq!(spawned, Vec::from_iter(1..count));
        }
    }
}
