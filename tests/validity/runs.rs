//! Enumerates the runs of a program exactly, with their probabilities, for one value of the parameter.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Rational};

use crate::expressions::{Expression, Scope, binomial, parse};
use crate::programs::{Count, Program, Statement};

/// No loop is followed further.
pub const HORIZON: usize = 6;

pub type State = BTreeMap<&'static str, Rational>;
pub type Law = BTreeMap<State, Rational>;

#[derive(Default)]
pub struct Runs {
    takes_last: bool,
    /// At the head of the last loop, for each `n`.
    pub visits: Vec<Visits>,
    /// Each state has its `n`.
    pub on_exit: Law,
    pub at_end: Law,
    pub has_fault: bool,
    /// Whether some run was still in a loop at the horizon.
    pub is_cut: bool,
    pub has_free_choice: bool,
    pub has_discarded: bool,
}

pub struct Visits {
    pub at_head: Law,
    /// With the runs that have left, and keep their last state.
    pub counted: Law,
    /// Whether no run so far has met a fault or was cut off.
    pub is_exact: bool,
}

/// Where the runs of a block end up.
#[derive(Default)]
struct Ends {
    through: Law,
    broken: Law,
    continued: Law,
}

impl Scope for State {
    fn value(&self, name: &str) -> Option<Rational> {
        self.get(name).cloned()
    }
}

/// The moments of a law, with the parameter and `n`.
pub struct Moments<'a>(pub &'a Law, pub &'a State);

impl Scope for Moments<'_> {
    fn value(&self, name: &str) -> Option<Rational> {
        self.1.value(name)
    }

    fn mean(&self, averaged: &Expression) -> Option<Rational> {
        let shares =
            self.0.iter().map(|(state, mass)| Some(averaged.value(&with(self.1, state))? * mass));
        Some(shares.sum::<Option<Rational>>()? / Some(mass(self.0)).filter(|it| !it.is_zero())?)
    }
}

pub fn with(first: &State, second: &State) -> State {
    first.clone().into_iter().chain(second.clone()).collect()
}

pub fn mass(law: &Law) -> Rational {
    law.values().cloned().sum()
}

fn add(law: &mut Law, more: impl IntoIterator<Item = (State, Rational)>) {
    for (state, mass) in more.into_iter().filter(|it| !it.1.is_zero()) {
        *law.entry(state).or_insert_with(Rational::zero) += mass;
    }
}

/// Each value with its probability. `None` for impossible arguments.
fn values(law: Count, first: &Rational, second: &Rational) -> Option<Vec<(Rational, Rational)>> {
    let natural = |value: &Rational| u64::try_from(value.to_i64()?).ok();
    let whole = |k: u64| Rational::from(k as i64);
    match law {
        Count::Binomial => {
            let (trials, miss) = (natural(first)?, Rational::one() - second);
            let chance = |k| binomial(first, k) * second.pow(k) * miss.pow(trials - k);
            (!second.is_negative() && !miss.is_negative())
                .then(|| (0..=trials).map(|k| (whole(k), chance(k))).collect())
        }
        Count::DiscreteUniform => {
            let width = natural(&(second - first)).filter(|_| first.is_integer())?;
            Some((0..=width).map(|k| (first + whole(k), whole(width + 1).inverse())).collect())
        }
    }
}

impl Runs {
    /// Free choices take their last option, or their first.
    pub fn of(program: &Program, p: &Rational, takes_last: bool) -> Runs {
        let mut runs = Runs { takes_last, ..Runs::default() };
        let entry = runs
            .block(&program.before, Law::from([(State::from([("p", p.clone())]), Rational::one())]))
            .through;
        runs.on_exit = runs.repeat(&program.guard, &program.body, entry, true);
        runs.at_end = runs.block(&program.after, runs.on_exit.clone()).through;
        runs
    }

    /// The runs in which the test holds, and those in which it fails.
    fn split(&mut self, test: &str, law: Law) -> [Law; 2] {
        let (test, mut sides) = (parse(test), [Law::new(), Law::new()]);
        for (state, mass) in law {
            match test.holds(&state) {
                Some(truth) => add(&mut sides[usize::from(!truth)], [(state, mass)]),
                None => self.has_fault = true,
            }
        }
        sides
    }

    fn assign(&mut self, name: &'static str, value: &str, law: Law) -> Law {
        let (value, mut after) = (parse(value), Law::new());
        for (mut state, mass) in law {
            let Some(value) = value.value(&state) else {
                self.has_fault = true;
                continue;
            };
            state.insert(name, value);
            add(&mut after, [(state, mass)]);
        }
        after
    }

    fn toss(&mut self, chance: &str, law: Law) -> [Law; 2] {
        let (chance, mut sides) = (parse(chance), [Law::new(), Law::new()]);
        for (state, mass) in law {
            let Some(first) =
                chance.value(&state).filter(|it| !it.is_negative() && *it <= Rational::one())
            else {
                self.has_fault = true;
                continue;
            };
            add(&mut sides[1], [(state.clone(), &mass * (Rational::one() - &first))]);
            add(&mut sides[0], [(state, mass * first)]);
        }
        sides
    }

    fn draw(&mut self, name: &'static str, count: Count, arguments: &[String; 2], law: Law) -> Law {
        let (arguments, mut after) = (arguments.each_ref().map(|it| parse(it)), Law::new());
        for (state, mass) in law {
            let [first, second] = arguments.each_ref().map(|it| it.value(&state));
            let values = first.zip(second).and_then(|it| values(count, &it.0, &it.1));
            self.has_fault |= values.is_none();
            for (value, chance) in values.into_iter().flatten() {
                add(&mut after, [(with(&state, &State::from([(name, value)])), &mass * chance)]);
            }
        }
        after
    }

    fn block(&mut self, block: &[Statement], law: Law) -> Ends {
        let mut ends = Ends { through: law, ..Ends::default() };
        for statement in block {
            let law = std::mem::take(&mut ends.through);
            match statement {
                Statement::Assign(name, value) => ends.through = self.assign(name, value, law),
                Statement::Choose(name, first, Some(chance), second) => {
                    for (value, law) in [first, second].into_iter().zip(self.toss(chance, law)) {
                        add(&mut ends.through, self.assign(name, value, law));
                    }
                }
                Statement::Choose(name, first, None, second) => {
                    self.has_free_choice |= !law.is_empty();
                    // A fault of either option makes the symbols invalid.
                    let [first, second] =
                        [first, second].map(|value| self.assign(name, value, law.clone()));
                    ends.through = if self.takes_last { second } else { first };
                }
                Statement::Draw(name, count, arguments) => {
                    ends.through = self.draw(name, *count, arguments, law)
                }
                Statement::If(test, then, otherwise) => {
                    for (block, law) in [then, otherwise].into_iter().zip(self.split(test, law)) {
                        let inner = self.block(block, law);
                        add(&mut ends.through, inner.through);
                        add(&mut ends.broken, inner.broken);
                        add(&mut ends.continued, inner.continued);
                    }
                }
                Statement::While(guard, body) => {
                    ends.through = self.repeat(guard, body, law, false)
                }
                Statement::Observe(test) => {
                    let [kept, discarded] = self.split(test, law);
                    self.has_discarded |= !discarded.is_empty();
                    ends.through = kept;
                }
                Statement::Break => add(&mut ends.broken, law),
                Statement::Continue => add(&mut ends.continued, law),
            }
        }
        ends
    }

    fn repeat(&mut self, guard: &str, body: &[Statement], mut law: Law, is_judged: bool) -> Law {
        let (mut left, mut timed) = (Law::new(), Law::new());
        for n in 0..=HORIZON {
            let (at_head, mut counted) = (law.clone(), law.clone());
            add(&mut counted, left.clone());
            let [staying, leaving] = self.split(guard, law);
            if is_judged {
                self.visits.push(Visits {
                    at_head,
                    counted,
                    is_exact: !self.has_fault && !self.is_cut,
                });
            }
            let ends = if n < HORIZON {
                self.block(body, staying)
            } else {
                self.is_cut |= !staying.is_empty();
                Ends::default()
            };
            for (n, gone) in [(n, leaving), (n + 1, ends.broken)] {
                let time = State::from([("n", Rational::from(n as i64))]);
                add(
                    &mut timed,
                    gone.iter().map(|(state, mass)| (with(state, &time), mass.clone())),
                );
                add(&mut left, gone);
            }
            law = ends.through;
            add(&mut law, ends.continued);
        }
        if is_judged { timed } else { left }
    }
}
