//! Lowers the `n` of a witness until it is proved to be the least.

use loopinv_algebra::budget::{MILLISECOND, attempt};

use crate::logic::context::{Context, Question};
use crate::runs::Witness;
use crate::runs::search::{self, Coverage};
use crate::runs::unrolling::{Unrolled, rule_out};

const COVER_EFFORTS: [u64; 2] = [10 * MILLISECOND, 400 * MILLISECOND];
const UNROLLING_EFFORT: u64 = 200 * MILLISECOND;
const MOST_UNROLLED: u64 = 2048;
const SEARCH_EFFORT: u64 = 40 * MILLISECOND;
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
    let cover = |effort| {
        attempt(effort, || match search::cover(context, question, n) {
            Coverage::Safe(_) => Some(Unrolled::Safe),
            Coverage::Suspect(script) => {
                search::confirm(context, question, &script).map(Unrolled::Broken)
            }
            Coverage::TooMany => None,
        })?
    };
    let unroll = || {
        let result = attempt(UNROLLING_EFFORT, || {
            (n <= MOST_UNROLLED).then(|| rule_out(context, question, n as usize))
        });
        result?.filter(|result| !matches!(result, Unrolled::Unknown))
    };
    let search = || {
        let search = || search::search(context, question, n, SEARCH_ROUNDS, SEARCH_EFFORT);
        attempt(SEARCH_EFFORT, search)?.map(Unrolled::Broken)
    };
    let found = (n == 0).then_some(Unrolled::Safe).or_else(|| cover(COVER_EFFORTS[0]));
    found
        .or_else(unroll)
        .or_else(|| cover(COVER_EFFORTS[1]))
        .or_else(search)
        .unwrap_or(Unrolled::Unknown)
}
