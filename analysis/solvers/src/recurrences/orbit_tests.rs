use fastrand::Rng;
use loopinv_algebra::orbit::{Hit, first_hit, value_at};
use loopinv_algebra::{Integer, Rational};
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::{Condition, Relation};

use super::Solver;

fn prepare(start: &str, body: &str, target: &str) -> (Solver, Condition) {
    let lowered =
        lower_text(&format!("{start}\n#@ reachable {target}\nwhile true:\n{body}\nend\n"));
    (Solver::new(&lowered.problem(0)), lowered.claims.claims[0].content.clone().unwrap().1)
}

/// Each target with its least n, or with a part of the answer.
fn check(start: &str, body: &str, targets: &[(&str, &str)]) {
    for (target, expected) in targets {
        let (mut solver, condition) = prepare(start, body, target);
        match first_hit(&condition, &mut |poly| solver.sequence(poly)) {
            Hit::At(n) => assert_eq!(n.to_string(), *expected, "{target}"),
            other => {
                let reason = format!("{other:?}");
                assert!(reason.contains(expected), "{target}: {reason}")
            }
        }
    }
}

#[test]
fn far_targets_are_reached_by_leaps() {
    check(
        "x, y, s = 0, 0, 1",
        "x, y, s = x + 2, y + x, -s",
        &[
            ("x == 2*10**12", "1000000000000"),
            ("x == 2*10**40 && s == 1", "10000000000000000000000000000000000000000"),
            ("x == 2*10**40 && s == -1", "Polynomial"),
            ("y > 10**24", "1000000000001"),
            ("(x - 10**12 - 1)**2 < 1", "Polynomial"),
            ("x == 7 || x*s < -100", "51"),
        ],
    );
    check("x = 1", "x = 1.000001*x", &[("x > 2", "693148"), ("x == 2", "DominantRoot")]);
    check("x, y = 1, 0", "x, y = 2*x, 2*y + x", &[("y == 10**12*x", "2000000000000")]);
}

#[test]
fn far_values_are_exact() {
    let (mut solver, condition) = prepare("x, y = 1, 0", "x, y = x - y, x", "n*x == 0");
    let sequence = solver.sequence(condition.comparisons().next().unwrap().0).unwrap();
    let far = Integer::from(6).pow(40) + 3;
    assert_eq!(value_at(&sequence, &far), Some(-Rational::from(far)));
}

#[test]
fn points_of_affine_loops_are_decided() {
    check(
        "a, b = 0, 1",
        "a, b = b, a + b",
        &[
            ("a == 832040 && b == 1346269", "30"),
            ("a == -1 && b == 1", "Never"),
            ("a == 4", "DominantRoot"),
            ("a < 0", "DominantRoot"),
        ],
    );
    check(
        "x, y = 1, 0",
        "x, y = (3*x - 4*y)/5, (4*x + 3*y)/5",
        &[
            ("x == 5/13 && y == 12/13", "Heights"),
            ("x == 3/5 && y == -4/5", "Heights"),
            ("x == -7/25 && y == 24/25", "2"),
            ("x == 1 && n > 0", "Congruence(5)"),
            ("x > 1", "Amplitude"),
            ("x >= 1 && n > 0", "Amplitude"),
            ("x + y > n + 2", "DominantRoot"),
        ],
    );
    check(
        "x, y, z = 5, 7, 9",
        "x, y, z = y, z, z",
        &[("x == 7", "1"), ("x == 7 && n > 1", "Never")],
    );
}

#[test]
fn zeros_of_recurrences() {
    check("u, v, w = 2, -3, 3", "u, v, w = v, w, 2*w - 2*v - 12*u", &[("u == 0", "5")]);
    check("u, v = 1, 1", "u, v = v, 2*v - 5*u", &[("u == 0", "Congruence")]);
    // Berstel's sequence, whose six zeros are the most that order 3 allows.
    check(
        "u, v, w = 0, 0, 1",
        "u, v, w = v, w, 2*w - 4*v + 4*u",
        &[("u == 0 && n > 13", "52"), ("u == 0 && n > 52", "Strassman")],
    );
}

#[test]
fn what_is_open_is_unknown() {
    let rotations = "x, y = (3*x - 4*y)/5, (4*x + 3*y)/5\nu, v = (5*u - 12*v)/13, (12*u + 5*v)/13";
    check(
        "x, y, u, v, w = 1, 0, 1, 0, a",
        rotations,
        &[("x + u > 2", "open: Some((Greater"), ("x == a", "Unknown")],
    );
}

#[test]
fn answers_agree_with_stepping() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..60 {
        let [a, b, c, p, q, r] = [(); 6].map(|()| rng.i64(-2..3));
        let (bound, divisor) = (rng.i64(-30..30), rng.i64(1..3));
        let relation = ["==", "==", ">", "<="][rng.usize(..4)];
        let (start, body) = (
            format!("x, y, z = {p}, {q}, {r}"),
            format!("x, y, z = y, z, ({a}*x + {b}*y + {c}*z)/{divisor}"),
        );
        let (mut solver, target) =
            prepare(&start, &body, &format!("x {relation} {bound} && n > 2"));
        let mut values = Vec::from([p, q, r].map(Rational::from));
        for n in 0..300 {
            let sum: Rational = [a, b, c]
                .iter()
                .zip(&values[n..])
                .map(|(&k, value)| value * Rational::from(k))
                .sum();
            values.push(sum / Rational::from(divisor));
        }
        let holds = |value: &Rational| match relation {
            "==" => Relation::Equal.admits(value.cmp(&bound.into())),
            _ => (*value > bound.into()) == (relation == ">"),
        };
        let stepped = (3..300).find(|&n| holds(&values[n])).map(Integer::from);
        match first_hit(&target, &mut |poly| solver.sequence(poly)) {
            Hit::At(n) if n < 300.into() => assert_eq!(Some(n), stepped, "{start}; {body}"),
            _ => assert_eq!(None, stepped, "{start}; {body}"),
        }
    }
}
