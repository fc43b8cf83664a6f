//! From the Skolem problem to polynomial loops.
//!
//! With y(m) = u(m)·Π_{l<m} c·y(l), the variable xᵢ holds y(n + i). A zero of u makes all later y zero, and
//! multiplying u's recurrence through by the product gives a polynomial recurrence for y.

use loopinv_algebra::{Field, Rational};

use super::{combination, finish};

const MOST_ORDER: usize = 200;
/// First values grow doubly exponentially, so longer ones are written as products.
const MOST_BITS: usize = 64;

/// For u(n + k) = Σ `coefficients[i]`·u(n + i) and its `first` k values. The `direct` loop has finitely many
/// states exactly when u has a zero; the other reaches the zero vector exactly then.
pub fn skolem(
    coefficients: &[Rational],
    first: &[Rational],
    direct: bool,
) -> Result<String, String> {
    let order = coefficients.len();
    if first.len() != order {
        return Err(format!(
            "a recurrence needs as many first values as coefficients, but there are {} and {order}",
            first.len()
        ));
    }
    if !(1..=MOST_ORDER).contains(&order) {
        return Err(format!(
            "the order of the recurrence must be from 1 to {MOST_ORDER}, not {order}"
        ));
    }
    if let Some(fraction) =
        coefficients.iter().chain(first).find(|value| direct && !value.is_integer())
    {
        return Err(format!("the direct reduction needs whole numbers, and {fraction} is not one"));
    }
    let scale = Rational::from(if direct { 2 } else { 1 });
    let names: Vec<String> = (0..order).map(|i| format!("x{i}")).collect();
    let (mut text, mut product) = (header(coefficients, first, direct), Some(Rational::one()));
    let times_earlier = |value: &Rational, count: usize, product: &Option<Rational>| match product {
        Some(product) => (value * product).to_string(),
        None => combination([(value * scale.pow(count as u64), names[..count].join("*"))]),
    };
    for (i, value) in first.iter().enumerate() {
        if direct && i + 1 == order {
            let start = times_earlier(&Rational::one(), i, &product);
            text += &format!("s = {start}\n");
        }
        text += &format!("x{i} = {}\n", times_earlier(value, i, &product));
        product = product
            .map(|product| product.pow(2) * value * &scale)
            .filter(|next| next.bits() <= MOST_BITS);
    }
    let term = |i: usize| {
        let factors = [format!("x{i}**2")].into_iter().chain(names[i + 1..].iter().cloned());
        (
            &coefficients[i] * scale.pow((order - i) as u64),
            factors.collect::<Vec<String>>().join("*"),
        )
    };
    let (mut targets, mut values) = (names.clone(), names[1..].to_vec());
    values.push(combination((0..order).rev().map(term)));
    let mut zeros: Vec<String> = names.iter().map(|name| format!("{name} == 0")).collect();
    if direct {
        targets.push("s".into());
        values.push(format!("2*x{}*s", order - 1));
        zeros.push("s == 0".into());
    }
    let (claim, targets, values) = (zeros.join(" && "), targets.join(", "), values.join(", "));
    finish(&format!("{text}#@ reachable {claim}\nwhile true:\n{targets} = {values}\nend\n"))
}

fn header(coefficients: &[Rational], first: &[Rational], direct: bool) -> String {
    let shifted = |i: usize| if i == 0 { "u(n)".into() } else { format!("u(n+{i})") };
    let order = coefficients.len();
    let recurrence = combination((0..order).rev().map(|i| (coefficients[i].clone(), shifted(i))));
    let first: Vec<String> = first.iter().map(Rational::to_string).collect();
    let meaning = if direct {
        format!(
            "# Here x{last} = s*{} throughout. While u has no zero, |s| at least doubles at each step;\n\
             # after a zero the state is 0 for ever. So the loop has finitely many states, and its\n\
             # strongest invariant has dimension 0, exactly when u has a zero.\n",
            shifted(order - 1),
            last = order - 1
        )
    } else {
        "# Each xi holds u(n+i) times all earlier values of x0, so a zero of u makes all later ones zero.\n\
         # The loop reaches the zero vector exactly when u has a zero, and first at that n.\n"
            .into()
    };
    format!(
        "# The Skolem problem: is u(n) ever 0?\n# {} = {recurrence}, from {}.\n{meaning}",
        shifted(order),
        first.join(", ")
    )
}
