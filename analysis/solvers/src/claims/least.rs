//! Lowers the `n` of a witness until it is proved to be the least.

use crate::logic::context::{Context, Question};
use crate::runs::Witness;
use crate::runs::search::{self, Coverage};
use crate::runs::unrolling::{Unrolled, rule_out};
use crate::schedule;
use crate::schedule::Method;

const MOST_UNROLLED: u64 = 2048;

const SEARCH_ROUNDS: usize = 12;
const MOST_IMPROVEMENTS: usize = 32;

/// Tells whether the witness that it leaves is the least.
pub(super) fn lower(context: &Context, question: &Question, witness: &mut Witness) -> bool {
    for _ in 0..MOST_IMPROVEMENTS {
        match u64::try_from(&witness.n).map(|n| earlier(context, question, n)) {
            Ok(Unrolled::Safe) => return true,
            Ok(Unrolled::Broken(earlier)) => *witness = earlier,
            _ => break,
        }
    }
    false
}

fn earlier(context: &Context, question: &Question, n: u64) -> Unrolled {
    let cover = |method: Method| {
        method.attempt(|| match search::cover(context, question, n) {
            Coverage::Safe(_) => Some(Unrolled::Safe),
            Coverage::Suspect(script) => {
                search::confirm(context, question, &script).map(Unrolled::Broken)
            }
            Coverage::TooMany => None,
        })?
    };
    let unroll = || {
        let result = schedule::EARLIER_UNROLLING
            .attempt(|| (n <= MOST_UNROLLED).then(|| rule_out(context, question, n as usize)));
        result?.filter(|result| !matches!(result, Unrolled::Unknown))
    };
    let search = || {
        let search =
            || search::search(context, question, n, SEARCH_ROUNDS, schedule::EARLIER_SEARCH.effort);
        schedule::EARLIER_SEARCH.attempt(search)?.map(Unrolled::Broken)
    };
    let found = (n == 0).then_some(Unrolled::Safe).or_else(|| cover(schedule::EARLIER_STATES));
    found
        .or_else(unroll)
        .or_else(|| cover(schedule::EARLIER_STATES * 40))
        .or_else(search)
        .unwrap_or(Unrolled::Unknown)
}
