//! A polynomial with unknown coefficients at each location, and linear constraints on them.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::Sign;
use loopinv_algebra::linear_program::{Affine, LinearProgram, Template};
use loopinv_algebra::{Monomial, Poly, Var};

use crate::stopping::system::{Case, Facts, Outcome, System, Target, Transition};

pub(in crate::stopping) struct Templates {
    pub program: LinearProgram,
    /// Zero at the locations that are left out.
    pub at: Vec<Template>,
    /// The symbols that they may use.
    pub symbols: Vec<Var>,
    degree: u32,
}

impl Templates {
    /// Of the `degree` in the symbols and those variables that are `allowed`. The monomials of tests and results come
    /// on top.
    pub fn new(
        system: &System,
        case: &Case,
        locations: &[usize],
        degree: u32,
        allowed: impl Fn(Var) -> bool,
    ) -> Templates {
        let mut monomials = BTreeSet::new();
        for (_, transition) in system.transitions() {
            let tested =
                transition.facts.atoms().iter().filter(|it| !transition.facts.is_fixed(&it.0));
            let ending = transition.outcomes.iter().filter(|it| it.target == Target::End);
            for poly in tested.map(|it| &it.0).chain(ending.flat_map(|it| it.values.values())) {
                monomials.extend(
                    poly.terms().iter().map(|it| it.0.clone()).filter(|it| it.degree() > degree),
                );
            }
        }
        let symbols =
            Vec::from_iter(system.symbols.iter().copied().filter(|var| case.is_shown(*var)));
        let (mut program, mut at) =
            (LinearProgram::default(), vec![Template::default(); system.locations.len()]);
        for &index in locations {
            let own = system.locations[index].vars.iter().copied().filter(|var| allowed(*var));
            let vars = Vec::from_iter(own.chain(symbols.iter().copied()));
            let higher =
                monomials.iter().filter(|it| it.vars().all(|var| vars.contains(&var))).cloned();
            let basis = [Monomial::one()]
                .into_iter()
                .chain(Monomial::up_to_degree(&vars, degree))
                .chain(higher);
            at[index] = program.template(basis.map(Poly::from));
        }
        Templates { program, at, symbols, degree }
    }

    /// A new one in the symbols alone.
    pub fn in_symbols(&mut self) -> Template {
        let basis =
            [Monomial::one()].into_iter().chain(Monomial::up_to_degree(&self.symbols, self.degree));
        self.program.template(basis.map(Poly::from))
    }

    /// Their mean after a transition, with what `reward` adds for each outcome.
    pub fn after(
        &self,
        transition: &Transition,
        reward: impl Fn(&Outcome) -> Template,
    ) -> Option<Template> {
        let share = |outcome: &Outcome| {
            let later =
                outcome.location().map(|target| self.at[target].map(|it| outcome.value(it)));
            (later.unwrap_or_default() + reward(outcome)).try_map(|it| outcome.share(it))
        };
        transition.outcomes.iter().map(share).sum()
    }

    pub fn require_not_negative(&mut self, template: &Template, facts: &Facts) {
        let (degree, mut region) = (template.degree().max(1), facts.region(template.vars()));
        if degree > 1 {
            let squares = template
                .coefficients()
                .into_keys()
                .filter(|it| !it.is_one() && it.powers().iter().all(|it| it.1 % 2 == 0));
            squares.for_each(|square| region.add(square.into(), Sign::NotNegative));
        }
        self.program.require_not_negative_on(template, &region, degree);
    }

    /// The sum of the sizes of the coefficients that are not constant terms. Its minimum is a plain solution.
    pub fn size(&mut self, others: &[Template]) -> Affine {
        let coefficients = self
            .at
            .iter()
            .chain(others)
            .flat_map(Template::coefficients)
            .filter(|it| !it.0.is_one());
        Vec::from_iter(coefficients).iter().map(|it| self.program.magnitude(&it.1)).sum()
    }
}
