//! Programs with fewer general tests, and all the runs of the original.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::program::{Action, Block, Condition, Program, Relation, Role, Site, Statement};

use super::scope::{Subject, tests};
use crate::summaries::runs_down;

/// Each comparison that reads a variable with many values becomes a free choice.
pub(super) fn without_general_tests(subject: &Subject) -> Program {
    let mut program = subject.program.clone();
    rewrite(&mut program.body, &mut |site, leaf| {
        if !subject.ranges.is_finite_test(site, leaf) {
            *leaf = Condition::Free;
        }
    });
    program
}

/// Drops the comparisons of the loop's guard that hold for as long as one likes once a symbol is large enough,
/// where no other test feels that symbol: `i < m`, or `x > 0` after `x = m`. Each state of the new program is
/// then a real one for all large values of the symbol, so both programs have the same invariants.
pub(super) fn drop_distant_bounds(program: &mut Program, head: Site, symbols: &[Var]) {
    let is_bounded =
        |found: &Statement| found.site == head && tests(found)[0].1.comparisons().next().is_some();
    while program.body.iter().any(is_bounded)
        && let Some(distant) =
            symbols.iter().find_map(|symbol| distant_bounds(program, head, *symbol))
    {
        rewrite(&mut program.body, &mut |site, leaf| {
            if site == head && distant.contains(leaf) {
                *leaf = Condition::Constant(true);
            }
        });
    }
}

/// Makes `while *` of each earlier loop that runs down to a bound which a symbol shifts, where no other test feels
/// that symbol. An interval of its values gives any number of iterations, and no polynomial tells an interval from
/// all numbers, so both programs have the same invariants.
pub(super) fn free_shifted_counts(program: &mut Program, symbols: &[Var]) {
    for index in 0..program.body.len() - 1 {
        let Statement { site, action: Action::While(inner) } = &program.body[index] else {
            continue;
        };
        let Condition::Compare(distance, _) = &inner.guard else { continue };
        let shifts = |symbol: &Var| {
            let (mut slopes, (up_to, after)) =
                (Slopes::at_start(program, *symbol), program.body.split_at(index + 1));
            slopes
                .follow(up_to, *site)
                .and_then(|()| slopes.of(distance))
                .is_some_and(|slope| !slope.is_zero() && slopes.follow(after, *site).is_some())
        };
        if runs_down(inner)
            && symbols.iter().any(shifts)
            && let Action::While(inner) = &mut program.body[index].action
        {
            inner.guard = Condition::Free;
        }
    }
}

/// The comparisons of the guard that feel `symbol`, if one direction of it makes them all true.
fn distant_bounds(program: &Program, head: Site, symbol: Var) -> Option<Vec<Condition>> {
    let mut slopes = Slopes::at_start(program, symbol);
    let end = program.body.iter().position(|statement| statement.site == head)?;
    slopes.follow(&program.body[..=end], head)?;
    let (mut distant, mut direction) = (Vec::new(), None);
    for (poly, relation) in tests(&program.body[end])[0].1.comparisons() {
        let slope = slopes.of(poly)?;
        match relation {
            _ if slope.is_zero() => continue,
            Relation::NotEqual => {}
            Relation::Equal => return None,
            _ if *direction.get_or_insert(slope.sign()) != slope.sign() => return None,
            _ => {}
        }
        distant.push(Condition::Compare(poly.clone(), relation));
    }
    (!distant.is_empty()).then_some(distant)
}

/// The derivative of each variable by one symbol, where it is not zero; `None` where it is no fixed number.
#[derive(Clone, Default, PartialEq)]
struct Slopes(BTreeMap<Var, Option<Rational>>);

impl Slopes {
    fn at_start(program: &Program, symbol: Var) -> Slopes {
        let mut slopes = Slopes::default();
        for (var, slot) in &program.slots {
            match &slot.role {
                Role::Variable { start } if *start == symbol => {
                    slopes.set(*var, Some(Rational::one()))
                }
                Role::Inverse(divisor) if divisor.mentions(symbol) => slopes.set(*var, None),
                _ => {}
            }
        }
        slopes.set(symbol, Some(Rational::one()));
        slopes
    }

    fn set(&mut self, var: Var, slope: Option<Rational>) {
        match slope {
            Some(slope) if slope.is_zero() => self.0.remove(&var),
            _ => self.0.insert(var, slope),
        };
    }

    fn of(&self, poly: &Poly) -> Option<Rational> {
        let moving = poly.vars().into_iter().filter_map(|var| Some((var, self.0.get(&var)?)));
        let parts = moving.map(|(var, slope)| Some(poly.derivative(var).scale(slope.as_ref()?)));
        parts.sum::<Option<Poly>>()?.as_constant()
    }

    fn is_flat(&self, poly: &Poly) -> bool {
        self.of(poly).is_some_and(|slope| slope.is_zero())
    }

    fn join(&mut self, other: &Slopes) {
        budget::spend((self.0.len() + other.0.len()) as u64);
        let vars = self.0.keys().chain(other.0.keys()).copied();
        let differing: Vec<Var> = vars.filter(|var| self.0.get(var) != other.0.get(var)).collect();
        self.0.extend(differing.into_iter().map(|var| (var, None)));
    }

    /// `None` where a probability, or a test other than the guard at `head`, feels the symbol.
    fn follow(&mut self, block: &[Statement], head: Site) -> Option<()> {
        for statement in block {
            budget::spend(4);
            let action = &statement.action;
            let mut at_tests = self.clone();
            let flat = |polys: Vec<&Poly>| {
                polys.iter().all(|poly| at_tests.is_flat(poly)).then(Rational::zero)
            };
            match action {
                Action::Assign(updates) => {
                    updates.iter().for_each(|u| self.set(u.0, at_tests.of(&u.1)))
                }
                Action::Draw(target, distribution) => {
                    self.set(*target, flat(distribution.arguments()))
                }
                Action::Remainder { target, dividend, divisor } => {
                    self.set(*target, flat(vec![dividend, divisor]))
                }
                Action::Opaque { target, .. } => self.set(*target, None),
                Action::While(inner) => loop {
                    self.follow(&inner.body, head)?;
                    self.join(&at_tests);
                    if *self == at_tests {
                        break;
                    }
                    at_tests = self.clone();
                },
                Action::Random(options)
                    if flat(options.iter().map(|o| &o.0).collect()).is_none() =>
                {
                    return None;
                }
                _ => {
                    for (index, option) in action.blocks().into_iter().enumerate() {
                        let mut end = at_tests.clone();
                        end.follow(option, head)?;
                        if index == 0 { *self = end } else { self.join(&end) }
                    }
                }
            }
            let tested = tests(statement).into_iter().filter(|test| test.0 != head);
            tested
                .flat_map(|test| test.1.comparisons())
                .all(|test| at_tests.is_flat(test.0))
                .then_some(())?;
        }
        Some(())
    }
}

/// Visits every comparison with the site of its test.
fn rewrite(block: &mut Block, change: &mut dyn FnMut(Site, &mut Condition)) {
    fn leaves(site: Site, condition: &mut Condition, change: &mut dyn FnMut(Site, &mut Condition)) {
        match condition {
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter_mut().for_each(|part| leaves(site, part, change))
            }
            Condition::Compare(..) => change(site, condition),
            Condition::Constant(_) | Condition::Free => {}
        }
    }
    for statement in block {
        match &mut statement.action {
            Action::If(branches, _) => {
                branches
                    .iter_mut()
                    .for_each(|branch| leaves(branch.site, &mut branch.condition, change));
            }
            Action::While(inner) => leaves(statement.site, &mut inner.guard, change),
            _ => {}
        }
        statement.action.blocks_mut().into_iter().for_each(|inner| rewrite(inner, change));
    }
}
