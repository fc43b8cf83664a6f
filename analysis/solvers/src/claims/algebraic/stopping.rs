//! Moments after a loop with a general guard, by Doob's optional stopping theorem.
//!
//! A martingale keeps its mean at the exit if it grows polynomially and the number of iterations has all its
//! moments. The latter holds where the guard bounds a quantity whose steps do not depend on the state, and it
//! either drifts towards that bound or moves between two. So a polynomial that differs from a martingale by a
//! multiple of what is zero on exit has the mean that the martingale starts with.

use std::rc::Rc;

use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::{Fraction, Monomial, Poly, Var};
use loopinv_ir::program::{Action, statements};
use loopinv_ir::program::{COUNTER, Condition, Loop, Relation, Site};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use crate::logic::context::{Context, Question};
use crate::transformers::columns::numbered;
use crate::transformers::expectation::{PreExpectation, Reading};

const MOST_MONOMIALS: usize = 200;
const MOST_BOUNDS: usize = 4;

pub(super) struct Stopping<'a> {
    context: &'a Context<'a>,
    head: Site,
    inner: &'a Loop,
    transformer: PreExpectation,
    /// The variables that martingales are made of.
    tame: Vec<Var>,
    endings: Vec<Ending>,
}

/// A reason why the loop ends fast enough.
struct Ending {
    on_symbols: Condition,
    /// For `p != 0` to be a bound, p has to keep its sign.
    at_head: Vec<Condition>,
}

/// On exit, `scale` times a polynomial has the mean of `start + rest`. Only `rest` reads the state.
struct Split {
    scale: Poly,
    start: Poly,
    rest: Poly,
}

impl<'a> Stopping<'a> {
    /// Only for the first loop, with no other in it: those could hang, or give the state heavy tails, as
    /// opaque values could.
    pub fn of(context: &'a Context<'a>, head: Site) -> Option<Stopping<'a>> {
        let inner = context.loop_at(head).filter(|inner| !inner.guard.has_free_choice())?;
        let is_alone = context.is_top_level(head) && context.loops_before(head) == [head];
        (is_alone && inner.opaque.is_empty() && context.keeps_last_state(head)).then_some(())?;
        let mut transformer =
            PreExpectation::new(Rc::new(context.program.clone()), Reading::Expected);
        let discards =
            statements(context.prefix(head)).any(|it| matches!(it.action, Action::Assume(_)));
        (!discards && transformer.heavy_variables(head).is_empty()).then_some(())?;
        let wild = transformer.wild_variables(head, inner)?;
        let tame = inner.state.iter().copied().filter(|var| !wild.contains(var)).collect();
        let mut stopping =
            Stopping { context, head, inner, transformer, tame, endings: Vec::new() };
        stopping.endings = stopping.endings();
        (!stopping.endings.is_empty()).then_some(stopping)
    }

    /// Whether these have a mean on exit, given that the loop ends as fast as its endings say.
    pub fn are_tame(&self, polys: &[Poly]) -> bool {
        polys.iter().flat_map(Poly::vars).all(|var| self.tame.contains(&var))
    }

    fn endings(&mut self) -> Vec<Ending> {
        let program = self.context.program;
        let is_fixed = |poly: &Poly| !poly.mentions_any(|var| !program.is_symbol(var));
        let mut bounds = Vec::new();
        for part in self.inner.guard.conjuncts().into_iter().take(MOST_BOUNDS) {
            match part {
                Condition::Compare(poly, Relation::Greater | Relation::GreaterOrEqual) => {
                    bounds.push((poly.clone(), None));
                }
                Condition::Compare(poly, Relation::NotEqual) => {
                    let signed = |it: Poly| {
                        (it.clone(), Some(Condition::Compare(it, Relation::GreaterOrEqual)))
                    };
                    bounds.extend([poly.clone(), -poly].map(signed));
                }
                _ => {}
            }
        }
        let (mut between, mut towards) = (Vec::new(), Vec::new());
        for (bound, sign) in &bounds {
            let step = self.transformer.step(self.inner, bound);
            let Some(step) = step.filter(|it| is_fixed(&it.mean) && is_fixed(&it.square)) else {
                continue;
            };
            let opposite = |other: &&(Poly, _)| other.0 != -bound && is_fixed(&(bound + &other.0));
            for (_, other_sign) in bounds.iter().filter(opposite) {
                between
                    .push((step.square.clone(), sign.iter().chain(other_sign).cloned().collect()));
            }
            towards.push((-step.mean, sign.iter().cloned().collect()));
        }
        let ending = |(positive, at_head): (Poly, _)| {
            let may_hold = positive.as_constant().is_none_or(|it| it.is_positive());
            may_hold.then(|| Ending {
                on_symbols: Condition::Compare(positive, Relation::Greater),
                at_head,
            })
        };
        between.into_iter().chain(towards).filter_map(ending).collect()
    }

    /// Claims about single runs, each of which implies that the mean of `poly` on exit stands so to zero. They
    /// also serve where the loop may overshoot its bound.
    pub fn sufficient(&mut self, poly: &Poly, relation: Relation) -> Vec<Question> {
        let guard = &self.inner.guard;
        let endings = self.endings.iter().filter(|ending| ending.at_head.is_empty());
        let ends = Condition::Any(endings.map(|ending| ending.on_symbols.clone()).collect());
        let question = |(compared, _): (&Poly, Relation)| {
            let Split { scale, start, rest } = self.split(poly, compared)?;
            let on_exit = Condition::Compare((start + rest) * &scale, relation);
            let parts = vec![
                ends.clone(),
                Condition::Compare(scale, Relation::NotEqual),
                Condition::Any(vec![guard.clone(), on_exit]),
            ];
            Some(Question { site: self.head, safe: Condition::All(parts) })
        };
        guard.comparisons().take(MOST_BOUNDS).filter_map(question).collect()
    }

    /// With a `rest` that is a multiple of `modulus`.
    fn split(&mut self, poly: &Poly, modulus: &Poly) -> Option<Split> {
        let program = self.context.program;
        let (scale, martingale) = self.martingale(poly, modulus)?;
        let (_, before) = self.context.prefix(self.head).split_last()?;
        let first = martingale.substitute_one(COUNTER, &Poly::zero());
        let start = slots::plain(program, self.transformer.through(before, first)?)?;
        Some(Split { start: program.at_start(&start), rest: &scale * poly - martingale, scale })
    }

    /// A scale, and a martingale that is `poly` times that, up to a multiple of `modulus`. Each candidate is a
    /// vector of its value and its drift, and these must combine to the value `poly` with no drift.
    fn martingale(&mut self, poly: &Poly, modulus: &Poly) -> Option<(Poly, Poly)> {
        let program = self.context.program;
        let varies = |var: Var| var == COUNTER || program.is_variable(var);
        let cone =
            self.context.dependencies.cone(poly.vars().into_iter().chain(self.inner.guard.vars()));
        let vars = self.tame.iter().copied().filter(|var| cone.contains(var));
        let vars: Vec<Var> = vars.chain([COUNTER]).collect();
        let mut columns = FxHashMap::default();
        let mut vector = |value: &Poly, drift: &Poly| -> Vector<Fraction> {
            let terms = (0..).zip([value, drift]).flat_map(|(part, poly): (u8, _)| {
                let terms = poly.split(varies).into_iter();
                terms.map(move |(monomial, factor)| ((part, monomial), program.fraction(&factor)))
            });
            numbered(&mut columns, terms)
        };
        let wanted = vector(poly, &Poly::zero());
        let (mut span, mut members, mut count) = (Span::default(), Vec::new(), 0);
        // The time of a walk with no drift is quadratic in its place.
        for degree in 0..=2 * poly.degree_where(varies) + 1 {
            let all = [Monomial::one()].into_iter().chain(Monomial::up_to_degree(&vars, degree));
            for monomial in all.filter(|it| it.degree() == degree).map(Poly::from) {
                count += 1;
                (count <= MOST_MONOMIALS).then_some(())?;
                if span.insert(&vector(&(&monomial * modulus), &Poly::zero())).is_none() {
                    members.push(Poly::zero());
                }
                if let Some(drift) = self.drift(&monomial)
                    && span.insert(&vector(&monomial, &drift)).is_none()
                {
                    members.push(monomial);
                }
            }
            if let Some(found) = span.express(&wanted) {
                // The multiples count for the scale too: at a pole of theirs, the rest need not vanish on exit.
                let (places, factors): (Vec<usize>, Vec<Fraction>) =
                    found.entries().map(|it| (it.0, it.1.clone())).unzip();
                let (scale, factors) = Fraction::over_common_denominator(&factors);
                let terms = places.into_iter().zip(factors).map(|(i, factor)| factor * &members[i]);
                return Some((scale, terms.sum()));
            }
        }
        None
    }

    fn drift(&mut self, poly: &Poly) -> Option<Poly> {
        let later = poly.substitute_one(COUNTER, &(Poly::from(COUNTER) + Poly::one()));
        let moved =
            slots::plain(self.context.program, self.transformer.through(&self.inner.body, later)?)?;
        Some(self.transformer.simplify(moved - poly, self.inner.body.first()?.site))
    }
}
