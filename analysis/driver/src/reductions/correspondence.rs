//! From Post's correspondence problem to the moment invariants of guarded probabilistic affine loops.

use loopinv_algebra::{Field, Rational};

use super::{combination, finish};

const MOST_DIGITS: usize = 10_000;

/// Each pair is two binary strings with a colon between them. A string is coded as the number that it
/// spells after a leading 1, so that leading zeros count.
pub fn correspondence(pairs: &[String]) -> Result<String, String> {
    let steps: Vec<String> = pairs.iter().map(|pair| append(pair)).collect::<Result<_, _>>()?;
    let choice = match &steps[..] {
        [] => return Err("at least one pair is needed".into()),
        [only] => only.clone(),
        [all @ .., last] => {
            let branch =
                |(i, step)| format!("{} pair == {i}:\n{step}", if i == 1 { "if" } else { "elif" });
            let branches: String = (1..).zip(all).map(branch).collect();
            format!("pair = DiscreteUniform(1, {})\n{branches}else:\n{last}end\n", steps.len())
        }
    };
    // With one pair nothing is random, and t is its own expected value.
    let claim = if steps.len() == 1 { "t" } else { "E(t)" };
    finish(&format!(
        "# Post's correspondence problem: do some of the pairs {}, joined in some order, spell\n\
         # the same string on both sides? x and y hold the two sides in binary, each after a leading 1.\n\
         # Every sequence of pairs has a positive probability, so the claim below holds exactly when\n\
         # there is no solution.\n\
         x, y, t = 1, 1, 0\n\
         #@ invariant {claim} == 0\n\
         while true:\nif x == y && x > 1:\nt = 1\nelse:\n{choice}end\nend\n",
        pairs.join(" ")
    ))
}

/// The statement that appends a pair.
fn append(pair: &str) -> Result<String, String> {
    let is_binary = |side: &str| side.chars().all(|digit| matches!(digit, '0' | '1'));
    let Some((top, bottom)) =
        pair.split_once(':').filter(|sides| is_binary(sides.0) && is_binary(sides.1))
    else {
        return Err(format!("`{pair}` is not a pair of binary strings such as 10:101"));
    };
    if top.is_empty() && bottom.is_empty() {
        return Err("a pair of two empty strings is a solution by itself; leave it out".into());
    }
    if top.len().max(bottom.len()) > MOST_DIGITS {
        return Err(format!("a string may have at most {MOST_DIGITS} digits"));
    }
    let [x, y] = [("x", top), ("y", bottom)].map(|(name, side)| {
        let value = side.chars().fold(Rational::zero(), |value, digit| {
            &value + &value + Rational::from(i64::from(digit == '1'))
        });
        combination([
            (Rational::from(2).pow(side.len() as u64), name.into()),
            (value, String::new()),
        ])
    });
    Ok(format!("x, y = {x}, {y}  # {pair}\n"))
}
