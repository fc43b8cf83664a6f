//! What is known along the way to a place, as a chain of steps. Chains share their beginnings.

use loopinv_algebra::inequalities::{Formula, Point};
use loopinv_algebra::{Poly, Rational, budget};
use loopinv_ir::interpreter::Pick;
use loopinv_ir::program::Site;

/// The index of a chain's last step.
pub(crate) type Path = Option<usize>;

/// Instances of candidates, by their index.
pub(crate) type Instances = Vec<(usize, Formula)>;

pub(crate) enum Step {
    Fact(Formula),
    /// These hold as far as their candidates are still believed.
    Believed(Instances),
    /// One of these chains, which all branch off from the step before this.
    Either(Vec<Path>),
    /// The run settles a fork in this way, if the formula says that there is one.
    Picked(Site, Pick<Poly>, Formula),
}

#[derive(Default)]
pub(crate) struct Paths(Vec<(Path, Step)>);

impl Paths {
    pub fn extend(&mut self, path: Path, step: Step) -> Path {
        self.0.push((path, step));
        Some(self.0.len() - 1)
    }

    fn between(&self, start: Path, end: Path) -> Vec<&(Path, Step)> {
        let back = std::iter::successors(end, |&index| self.0[index].0);
        let mut steps: Vec<_> =
            back.take_while(|&i| Some(i) != start).map(|i| &self.0[i]).collect();
        budget::spend(4 * steps.len() as u64);
        steps.reverse();
        steps
    }

    pub fn formula(&self, start: Path, end: Path, believed: &[bool]) -> Formula {
        Formula::all(self.between(start, end).into_iter().map(|(before, step)| match step {
            Step::Fact(fact) => fact.clone(),
            Step::Believed(instances) => {
                Formula::all(instances.iter().filter(|it| believed[it.0]).map(|it| it.1.clone()))
            }
            Step::Either(ends) => {
                Formula::any(ends.iter().map(|&end| self.formula(*before, end, believed)))
            }
            Step::Picked(..) => Formula::TRUE,
        }))
    }

    /// The picks of the run that `point` describes.
    pub fn picks(
        &self,
        (start, end): (Path, Path),
        believed: &[bool],
        point: &Point,
    ) -> Vec<(Site, Pick<Rational>)> {
        let mut picks = Vec::new();
        for (before, step) in self.between(start, end) {
            match step {
                Step::Either(ends) => {
                    let mut chains = ends.iter().map(|&end| (*before, end));
                    let taken =
                        chains.find(|it| self.formula(it.0, it.1, believed).holds_at(point));
                    picks.extend(taken.into_iter().flat_map(|it| self.picks(it, believed, point)));
                }
                Step::Picked(site, pick, forks) if forks.holds_at(point) => {
                    let pick = match pick {
                        Pick::Option(index) => Pick::Option(*index),
                        Pick::Truth(truth) => Pick::Truth(*truth),
                        Pick::Value(value) => {
                            Pick::Value(value.as_ref().map(|it| point.evaluate(it)))
                        }
                    };
                    picks.push((*site, pick));
                }
                _ => {}
            }
        }
        picks
    }
}
