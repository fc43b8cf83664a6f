//! When a martingale keeps its mean at the exit (Doob 1953; for programs, Hark, Kaminski, Giesl and Katoen 2020).
//!
//! After n steps a martingale's first value is what the runs that have left contribute, plus what the others do. The
//! second part must tend to zero, and the first must converge absolutely. Each [`Stopping`] is a set of premises
//! under which they do. Without them, the fair walk from 1 to 0 would end with the mean 1.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Fraction, Monomial, Poly, Var};
use loopinv_ir::program::Distribution;
use rustc_hash::FxHashSet;

use super::variant::has_bounded_moments;
use crate::stopping::system::{
    Facts, Location, Outcome, START, System, Target, Unknown, components,
};

#[derive(Clone, Copy)]
pub(in crate::stopping) enum Reason {
    /// The number of steps has every moment. The martingale may grow polynomially in it.
    LightTail,
    /// The runs end with probability 1. The martingale must be bounded.
    CertainEnd,
    /// On the runs that stay, the variable times the sign grows linearly but for an exponentially small chance. The
    /// martingale must decay exponentially in it.
    Escape(Var, i64),
    /// No run that gets to a loop's head gets to the end. The martingale must be zero.
    NoEnd,
}

pub(in crate::stopping) struct Stopping<'s> {
    system: &'s System,
    reason: Reason,
    /// The variables that may grow faster than polynomially in the number of steps.
    wild: BTreeSet<Var>,
}

impl<'s> Stopping<'s> {
    /// The `reason` must have been proved of the runs of the system.
    pub fn new(system: &'s System, reason: Reason) -> Stopping<'s> {
        Stopping::given(system, reason, &Formula::TRUE)
    }

    /// For the symbols that meet the `condition`.
    pub fn given(system: &'s System, reason: Reason, condition: &Formula) -> Stopping<'s> {
        Stopping { system, reason, wild: wild_variables(system, condition) }
    }

    pub fn is_tame(&self, var: Var) -> bool {
        !self.wild.contains(&var)
    }

    /// Whether the result with this number has a mean.
    pub fn is_integrable(&self, result: usize) -> bool {
        let result = Unknown::Result.var(result);
        let mut ends = self.system.transitions().flat_map(|(source, transition)| {
            let ending = transition.outcomes.iter().filter(|it| it.target == Target::End);
            ending.map(move |it| (source, &transition.facts, it))
        });
        match self.reason {
            Reason::LightTail if self.is_tame(result) => true,
            // Runs that leave late are rare only if they leave from below.
            Reason::Escape(var, sign) if self.is_tame(result) => {
                let height = Poly::from(var).scale(&sign.into());
                ends.all(|(source, facts, _)| source == START || facts.is_bounded_above(&height))
            }
            _ => ends.all(|(_, facts, it)| has_bounded_moments(facts, it, &it.values[&result])),
        }
    }

    /// Whether a martingale may have this term at the location: the monomial, times a base to the power of a variable.
    pub fn admits(
        &self,
        location: &Location,
        monomial: &Monomial,
        power: Option<(&Fraction, Var)>,
    ) -> bool {
        let facts = &location.facts;
        let is_tame = monomial.vars().all(|var| self.is_tame(var));
        let is_bounded = power.is_none_or(|(base, var)| {
            facts.confines(var)
                || decay(facts, base).is_some_and(|sign| {
                    facts.is_bounded_above(&Poly::from(var).scale(&(-sign).into()))
                })
        });
        is_bounded
            && match self.reason {
                Reason::LightTail => is_tame,
                Reason::NoEnd => false,
                Reason::CertainEnd => monomial.vars().all(|var| facts.confines(var)),
                Reason::Escape(growing, sign) => {
                    is_tame
                        && power.is_some_and(|(base, var)| {
                            var == growing && decay(facts, base) == Some(sign)
                        })
                }
            }
    }
}

/// The sign of the exponents with which the powers of `base` tend to zero.
fn decay(facts: &Facts, base: &Fraction) -> Option<i64> {
    let excess = base.numerator().pow(2) - base.denominator().pow(2);
    [1i64, -1].into_iter().find(|sign| facts.holds(&excess.scale(&(-*sign).into()), Sign::Positive))
}

/// A variable is tame if its updates on cycles are averages of variables that depend on it in turn, plus polynomials in
/// draws and in other tame variables. Every moment of its size after n steps is then polynomial in n. That stays so with
/// noise of the size of their square root, as in a branching process. The symbols meet the `condition`.
pub(in crate::stopping) fn wild_variables(system: &System, condition: &Formula) -> BTreeSet<Var> {
    let mut cycle = vec![None; system.locations.len()];
    for (number, locations) in system.cycles(|_, _| true).into_iter().enumerate() {
        locations.into_iter().for_each(|location| cycle[location] = Some(number));
    }
    let mut updates: Vec<Update> = Vec::new();
    let mut seen = FxHashSet::default();
    for (source, transition) in system.transitions() {
        for outcome in &transition.outcomes {
            let repeats = cycle[source].is_some()
                && outcome.location().is_some_and(|it| cycle[it] == cycle[source]);
            for (&var, value) in outcome.values.iter().filter(|it| !transition.facts.is_fixed(it.1))
            {
                let is_step = outcome.draws.is_empty() && (value - Poly::from(var)).is_constant();
                if !is_step
                    && (!transition.facts.atoms().is_empty()
                        || seen.insert((var, value, repeats, &outcome.draws)))
                {
                    updates.push(Update::new(var, value, &transition.facts, outcome, repeats));
                }
            }
        }
    }
    let vars: BTreeSet<Var> =
        updates.iter().flat_map(|it| it.reads.iter().copied().chain([it.var])).collect();
    let vars = Vec::from_iter(vars);
    let number = |var: Var| vars.partition_point(|it| *it < var);
    let edges = updates
        .iter()
        .filter(|it| it.repeats)
        .flat_map(|it| it.reads.iter().map(|read| (number(it.var), number(*read))));
    let groups = components(&Vec::from_iter(edges));
    let mut wild: BTreeSet<Var> =
        vars.iter().copied().filter(|var| Unknown::Arbitrary.has(*var)).collect();
    for update in updates.iter().filter(|it| it.repeats) {
        let group = groups.iter().find(|group| group.contains(&number(update.var)));
        let is_own = |var: Var| {
            update.reads.contains(&var) && group.is_some_and(|it| it.contains(&number(var)))
        };
        wild.extend((!update.is_average(is_own, condition)).then_some(update.var));
    }
    loop {
        let fed =
            updates.iter().filter(|it| !wild.contains(&it.var) && !it.reads.is_disjoint(&wild));
        let fed = Vec::from_iter(fed.map(|it| it.var));
        if fed.is_empty() {
            return wild;
        }
        wild.extend(fed);
    }
}

struct Update<'s> {
    var: Var,
    value: &'s Poly,
    facts: &'s Facts,
    outcome: &'s Outcome,
    /// The variables in it that are not bounded there.
    reads: BTreeSet<Var>,
    repeats: bool,
}

impl<'s> Update<'s> {
    fn new(
        var: Var,
        value: &'s Poly,
        facts: &'s Facts,
        outcome: &'s Outcome,
        repeats: bool,
    ) -> Update<'s> {
        let mut reads = outcome.inputs(value);
        let is_drawn = reads != value.vars();
        reads.retain(|var| !facts.confines(*var));
        if !is_drawn && !reads.is_empty() && facts.is_bounded(value) {
            reads.clear();
        }
        Update { var, value, facts, outcome, reads, repeats }
    }

    /// Whether the variables that are `own` occur only linearly, with factors whose sizes add up to at most 1.
    fn is_average(&self, own: impl Fn(Var) -> bool, condition: &Formula) -> bool {
        let Some(centre) = self.without_noise(&own) else { return false };
        let terms = centre.split(|var| self.facts.varies(var));
        let factors = terms.iter().filter(|term| term.0.vars().any(&own));
        let holds = |poly: &Poly| match poly.as_constant() {
            Some(number) => !number.is_negative(),
            None => self.facts.with(condition).holds(poly, Sign::NotNegative),
        };
        let sizes = factors.map(|(monomial, factor)| {
            (monomial.degree() == 1).then(|| [factor.clone(), -factor].into_iter().find(holds))?
        });
        sizes.sum::<Option<Poly>>().is_some_and(|sum| holds(&(Poly::one() - sum)))
    }

    /// The value with its mean for each draw that reads an `own` variable. `None` unless that takes away only noise
    /// whose variance is at most linear in them.
    fn without_noise(&self, own: &impl Fn(Var) -> bool) -> Option<Poly> {
        let is_drawn = |var| Unknown::Draw.has(var);
        let reads_own = |draw: Var| self.outcome.inputs(&draw.into()).into_iter().any(own);
        let draws = self.outcome.draws.iter();
        let mut moved = draws.filter(|it| self.value.mentions(it.0) && reads_own(it.0));
        moved.try_fold(self.value.clone(), |value, (draw, law)| {
            let (mean, spread) = mean_and_spread(law)?;
            let is_small = self.facts.is_fixed(&value.derivative(*draw))
                && spread.degree_where(own) <= 1
                && !spread.mentions_any(is_drawn);
            is_small.then(|| value.substitute_one(*draw, &mean))
        })
    }
}

/// For a sum of many small independent parts: its mean, and an s for which its distance from that has all moments
/// within a factor of those of √(1 + s).
fn mean_and_spread(law: &Distribution) -> Option<(Poly, Poly)> {
    match law {
        Distribution::Binomial { trials, chance } => Some((trials * chance, trials * chance)),
        Distribution::Poisson { mean } => Some((mean.clone(), mean.clone())),
        Distribution::Normal { mean, variance } if mean.is_zero() => {
            Some((Poly::zero(), variance.clone()))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::on_exit;

    /// Each has a martingale that equals the variable on exit, and starts with another value than its mean there.
    #[test]
    fn each_premise_is_needed() {
        // `h` is unbounded, and the time has no mean.
        assert_eq!(
            on_exit("h = 1; while h > 0:; h = h + 1 {1/2} h - 1; end", &["h"]),
            ["1", "diverges", "0"]
        );
        // The time is geometric, but `x` grows exponentially.
        assert_eq!(
            on_exit("x, go = 1, 1; while go == 1:; go = Bernoulli(1/2); x = 2*x*go; end", &["x"]),
            ["1", "2", "0"]
        );
        // Constants and `n - 3*h` do not die away on the runs that stay.
        assert_eq!(on_exit("h = 1; while h > 0:; h = h + 1 {2/3} h - 1; end", &[]), ["1/2", "3"]);
    }

    #[test]
    fn a_family_that_dies_out_has_a_mean_size() {
        let born = |children: &str| {
            let text = format!("z, s = 3, 3; while z > 0:; z = {children}; s += z; end");
            on_exit(&text, &["s"]).remove(2)
        };
        assert_eq!(born("Binomial(2*z, 2/5)"), "15");
        assert_eq!(born("Poisson(z/2)"), "6");
        assert_eq!(born("Binomial(z, p)"), "-3/(p - 1) if p < 1");
        // `z` is a martingale, but ends at 0.
        assert_eq!(on_exit("z = 3; while z > 0:; z = Poisson(z); end", &["z"])[2], "0");
        // The time is geometric, but the family grows faster.
        let stopped = "z, go = 1, 1; while go == 1:; go = Bernoulli(1/2); z = Poisson(3*z); end";
        assert_eq!(on_exit(stopped, &["z"])[2], "?");
    }

    #[test]
    fn a_mean_that_does_not_exist_has_no_value() {
        let signed = "x, go = 1, 1; while go == 1:; go = Bernoulli(1/2); x = 3*x {1/2} -3*x; end";
        assert_eq!(on_exit(signed, &["x"])[2], "?");
        let summed = "h, x, t = 1, 0, 0; while h > 0:; h = h + 1 {1/2} h - 1; t += 1; x = x + t {1/2} x - t; end";
        assert_eq!(on_exit(summed, &["x"])[2], "?");
    }
}
