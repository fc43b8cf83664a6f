//! What holds of the moments of any distribution: a variance is not negative, and E(fg)² ≤ E(f²)·E(g²) by the
//! inequality of Cauchy and Schwarz. They need only that the moments exist.

use std::rc::Rc;

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_ir::slots;

use crate::facts::Proof;
use crate::logic::context::{Context, Question};
use crate::terms::{Terms, Values};
use crate::transformers::expectation::{PreExpectation, Reading};

const MOST_MEANS: usize = 6;

pub(crate) fn prove(context: &Context, question: &Question) -> Option<Proof> {
    let (program, mut terms) = (context.program, Terms::new(context.program));
    let means = Some(slots::means(program, &question.safe)).filter(|it| it.len() <= MOST_MEANS)?;
    let values: Values = means.iter().map(|mean| (mean.0, terms.unknown().into())).collect();
    let mean_of = |poly: Poly| {
        if poly.is_one() {
            Some(poly)
        } else {
            Some(values[&means.iter().find(|mean| *mean.1 == poly)?.0].clone())
        }
    };
    let (one, mut laws) = (Poly::one(), Vec::new());
    let factors = || means.iter().map(|mean| mean.1).chain([&one]);
    for (f, g) in factors().flat_map(|f| factors().map(move |g| (f, g))).filter(|(f, g)| f < g) {
        if let [Some(ff), Some(gg), Some(fg)] = [f * f, g * g, f * g].map(mean_of) {
            laws.push(Formula::not_negative(ff * gg - &fg * &fg));
        }
    }
    (!laws.is_empty()).then_some(())?;
    let heavy = PreExpectation::new(Rc::new(program.clone()), Reading::Expected)
        .heavy_variables(question.site);
    heavy.is_disjoint(&context.reads(question)).then_some(())?;
    laws.push(
        terms
            .conjunction(&[&program.assumptions[..], &[question.safe.negated()]].concat(), &values),
    );
    (Solver::new(&terms.integers()).solve(&Formula::all(laws)) == Answer::Impossible)
        .then_some(Proof::MomentLaws)
}
