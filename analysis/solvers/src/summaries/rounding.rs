//! The number of iterations of a loop such as `while i < m`, which is m rounded up and so no polynomial.
//!
//! A loop that only counts leaves it in a hidden variable. All loops with the same bound share that one.

use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{Condition, FIRST_ANNOTATION_INDEX, Relation, Site, Statement};

use super::counting::counting_loop;
use super::slice::Step;

/// Past the variables of the longest file.
const FIRST_COUNT: u32 = FIRST_ANNOTATION_INDEX / 2;

/// The least natural number whose difference from `bound` fails the `relation` to zero. It comes with the
/// statements that compute it at `site`, unless one of the `steps` does.
pub(super) fn rounded(
    site: Site,
    bound: &Poly,
    relation: Relation,
    steps: &[Step],
) -> (Poly, Vec<Statement>) {
    let guard = |count: Var| Condition::Compare(bound - Poly::from(count), relation);
    let own_count = |site: Site| Var(FIRST_COUNT + site.0);
    let computes_it = |it: &&Statement| {
        it.as_loop().is_some_and(|inner| {
            inner.state == [own_count(it.site)] && inner.guard == guard(own_count(it.site))
        })
    };

    match steps.iter().map(|step| &step.statement).find(computes_it) {
        Some(earlier) => (own_count(earlier.site).into(), Vec::new()),
        None => {
            let count = own_count(site);
            (count.into(), counting_loop(site, count, guard(count)).into())
        }
    }
}
