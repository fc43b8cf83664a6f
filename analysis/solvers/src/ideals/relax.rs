//! Programs with fewer general tests, and all the runs of the original.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::program::{
    Action, Block, Condition, Distribution, Operation, Program, Relation, Role, Site, Statement,
    for_each_statement, no_jumps, replace_statements,
};

use super::scope::Subject;
use crate::hypotheses::Domain;
use crate::transformers::steps::runs_down;

/// Each comparison that reads a variable with many values becomes a free choice, and so does each quotient
/// or remainder of such a variable.
pub(super) fn without_general_tests(subject: &Subject) -> Program {
    let mut program = subject.program.clone();
    rewrite(&mut program.body, &mut |site, leaf| {
        if !subject.ranges.is_finite_test(site, leaf) {
            *leaf = Condition::Free;
        }
    });
    replace_statements(&mut program.body, &mut |mut statement, block| {
        if subject.ranges.is_general_operation(&statement)
            && let Action::Compute(target, operation) = &statement.action
        {
            let sets = subject.ranges.before(statement.site);
            let modulus = operation
                .divisor()
                .and_then(Poly::as_constant)
                .filter(|it| it.is_integer() && it.is_positive());
            statement.action = match (operation, modulus) {
                (Operation::Ratio { .. }, _) => statement.action.clone(),
                (Operation::Remainder { dividend, .. }, Some(modulus))
                    if sets.sort_of(dividend).is_integer() =>
                {
                    Action::Draw(
                        *target,
                        Distribution::DiscreteUniform {
                            low: 0.into(),
                            high: modulus.numerator() - 1,
                        },
                    )
                }
                _ => Action::Havoc(*target, operation.sort(|poly| sets.sort_of(poly))),
            };
        }
        let is_dropped =
            statement.action.requirement().is_some() && subject.program.filters(&statement.action);
        block.extend((!is_dropped).then_some(statement));
    });
    program
}

/// Drops the comparisons of the loop's guard that hold for as long as one likes once a symbol is large enough,
/// where no other test depends on that symbol: `i < m`, or `x > 0` after `x = m`. Each state of the new program is
/// then a real one for all large values of the symbol, so both programs have the same invariants.
pub(super) fn drop_distant_bounds(program: &mut Program, head: Site, symbols: &[Var]) {
    let is_bounded =
        |found: &Statement| found.site == head && found.tests()[0].1.comparisons().next().is_some();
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

/// Makes `while *` of each earlier loop that runs down to a bound which a symbol shifts, where no other test depends on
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
            slopes.follow(program, up_to, *site).and_then(|()| slopes.of(distance)).is_some_and(
                |slope| !slope.is_zero() && slopes.follow(program, after, *site).is_some(),
            )
        };
        let domain = Domain::of(program);
        if (runs_down(inner) || inner.guard.conjuncts().contains(&&Condition::Free))
            && symbols.iter().filter(|it| domain.is_free(**it)).any(shifts)
            && let Action::While(inner) = &mut program.body[index].action
        {
            inner.guard = Condition::Free;
        }
    }
}

/// The comparisons of the guard that depend on `symbol`, if one direction of it makes them all true.
fn distant_bounds(program: &Program, head: Site, symbol: Var) -> Option<Vec<Condition>> {
    let mut slopes = Slopes::at_start(program, symbol);
    let end = program.body.iter().position(|statement| statement.site == head)?;
    slopes.follow(program, &program.body[..=end], head)?;
    let (mut distant, mut direction) = (Vec::new(), None);
    for (poly, relation) in program.body[end].tests()[0].1.comparisons() {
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
    let domain = Domain::of(program);
    let has_room = domain.has_room(symbol, direction);
    (has_room && !distant.is_empty()).then_some(distant)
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

    /// `None` where a probability, or a test other than the guard at `head`, depends on the symbol.
    fn follow(&mut self, program: &Program, block: &[Statement], head: Site) -> Option<()> {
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
                Action::Compute(target, operation) => self.set(*target, flat(operation.operands())),
                Action::Havoc(target, _) => self.set(*target, Some(Rational::zero())),
                // A requirement on symbols alone is part of their domain.
                Action::Require(requirement) if !program.is_symbolic(requirement) => {
                    _ = flat(requirement.polys())?
                }
                Action::Require(_) | Action::Assume(_) | Action::Mark => {}
                Action::Break | Action::Continue => no_jumps(),
                Action::Opaque { target, .. } => self.set(*target, None),
                Action::While(inner) => loop {
                    self.follow(program, &inner.body, head)?;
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
                Action::Random(_) | Action::Free(_) | Action::If(..) => {
                    for (index, option) in action.blocks().into_iter().enumerate() {
                        let mut end = at_tests.clone();
                        end.follow(program, option, head)?;
                        if index == 0 { *self = end } else { self.join(&end) }
                    }
                }
            }
            let tested = statement.tests().into_iter().filter(|test| test.0 != head);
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
    for_each_statement(block, &mut |statement| {
        statement.tests_mut().into_iter().for_each(|(site, test)| leaves(site, test, change))
    });
}
