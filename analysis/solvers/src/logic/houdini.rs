//! Finds the largest set of candidates that are inductive together.
//!
//! Every candidate is assumed at its place, those that then cannot be proved are dropped, and so on until all
//! that are left are proved from each other. So no proof leans on an unproved claim. This is Houdini (Flanagan
//! and Leino 2001).

use loopinv_algebra::inequalities::{Answer, Solver};

use super::encoding::Encoding;

impl Encoding {
    /// One pass over the obligations. Tells whether a candidate was dropped; once none is, all that are still
    /// `believed` hold. `refinements` says how hard to try for each, and is `None` for those proved beforehand.
    pub fn drop_unproved(
        &self,
        believed: &mut [bool],
        refinements: &dyn Fn(usize) -> Option<usize>,
    ) -> bool {
        let mut dropped = false;
        for obligation in &self.obligations {
            let goals = obligation
                .goals
                .iter()
                .filter_map(|(index, goal)| Some((*index, goal, refinements(*index)?)));
            let mut solver = None;
            for (index, goal, refinements) in goals.clone() {
                if !believed[index] {
                    continue;
                }
                let solver = solver.get_or_insert_with(|| {
                    let mut solver = Solver::new(&self.integers);
                    solver.assume(&self.paths.formula(None, obligation.path, believed));
                    solver
                });
                match solver.solve_within(&goal.negated(), refinements) {
                    Answer::Impossible => continue,
                    Answer::Unknown => {}
                    Answer::Point(point) => {
                        let broken = goals
                            .clone()
                            .filter(|other| believed[other.0] && !other.1.holds_at(&point));
                        Vec::from_iter(broken)
                            .into_iter()
                            .for_each(|other| believed[other.0] = false);
                    }
                }
                believed[index] = false;
                dropped = true;
            }
        }
        dropped
    }
}
