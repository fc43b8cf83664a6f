//! The schedule: every method that may give up, with the effort that one attempt gets, in the order in which a
//! question meets them.
//!
//! Effort counts steps and not time, so a method gives up at the same point on every machine, and a verdict does
//! not depend on the load. The figures are about microseconds of a release build. `analyze --reasons` shows what
//! each method took.

mod stages;
mod usage;

use loopinv_algebra::budget::MILLISECOND;

pub(crate) use stages::{Prover, QUICK, Setting, Stage, THOROUGH};
pub use usage::{Method, Usage, forget_usage, usage};

macro_rules! methods {
    ($($method:ident $microseconds:literal $name:literal;)*) => {
        $(pub(crate) const $method: Method = Method { name: $name, effort: $microseconds * MILLISECOND / 1000 };)*
    };
}

methods! {
    // Before every answer.
    SUMMARY                    250  "summary of an earlier loop";
    COMPOSITION                100  "composition of the updates";
    PREMISES                 2_000  "premises from executed statements";
    DENSITY                  5_000  "density of the valid symbols";
    NEAREST_SYMBOLS          1_000  "valid values for the symbols";
    SIGN                     5_000  "sign of an expression in the symbols";
    VALIDITY                60_000  "induction that a statement is valid";
    FAULT_SEARCH            12_000  "search for a fault";
    ARRIVAL                  1_000  "search for a run that gets there";

    // Closed forms.
    CLOSED_FORM             20_000  "closed form";
    DEFECTIVE_MONOMIAL       5_000  "pre-expectation on a non-linear cycle";
    INNER_LOOP              10_000  "pre-expectation of a whole loop";
    COMBINATIONS           200_000  "solvable combinations";
    HELPER_MOMENT          100_000  "closed form of a further moment";
    LAYOUT                   4_000  "layout of a formula";
    FACTORS                    500  "factors of a formula";
    POLES                   20_000  "poles of a formula";

    // Ideals from closed forms.
    UNASKED_IDEAL          250_000  "ideal that nobody asked for";
    HORIZON                200_000  "iterations that the guard allows";
    GUARD_ORBIT             10_000  "first failure of the guard";
    RELATIONS              100_000  "relations among closed forms";
    PARTIAL_RELATIONS      400_000  "relations among some closed forms";
    ELIMINATION            400_000  "elimination of further moments";

    // Ideals from runs, degree by degree.
    RELAXATION              10_000  "relaxation of the guards";
    INDEPENDENCE             1_000  "independent groups of variables";
    FIRST_GUESS              1_000  "proof of the first guesses";
    SECOND_GUESS             4_000  "proof of guesses from more runs";
    LAST_GUESS             150_000  "guesses from long runs, and their proof";
    INDUCTIVE_PART          40_000  "inductive part of the guesses";
    TIDYING                 10_000  "fewer generators";

    // Proofs that an ideal is complete.
    LONG_RUN                 8_000  "search for a long run";
    STATE_LIST              30_000  "list of all states";
    STATE_IDEAL            100_000  "ideal of all states";
    DIMENSION               15_000  "dimension of the runs";
    CYCLE                    2_000  "repetition of a cycle";
    TANGENTS                20_000  "tangents of an orbit";
    COMPONENTS              25_000  "irreducible components";
    FIXED_POINT             20_000  "closure under each update";
    LATE_RECURRENCE          6_000  "recurrence of the later states";
    LATE_IDEAL             100_000  "ideal of the later states";

    // On exit.
    EXIT_VALUE             100_000  "value on exit";

    // Within and after the stages for claims.
    MARTINGALE              10_000  "martingale for a claim";
    GUARDED_CLOSURE        100_000  "backward closure under general tests";
    MODULUS                  4_000  "states modulo one number";
    REPLAY                  50_000  "replay of the whole program";
    STEADY_RUN                 250  "run under a fixed scheduler";
    EARLIER_STATES          10_000  "all earlier states";
    EARLIER_UNROLLING      200_000  "unrolling for an earlier witness";
    EARLIER_SEARCH          40_000  "search for an earlier witness";
    CORRECTION              60_000  "nearest true equality";
    DECLARATIONS           500_000  "check of the declared types";
}
