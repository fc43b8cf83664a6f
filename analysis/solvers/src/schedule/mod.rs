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
    UNASKED_FORMS          150_000  "costly moments that nobody asked for";
    DEFECTIVE_MONOMIAL       5_000  "pre-expectation on a non-linear cycle";
    INNER_LOOP              10_000  "pre-expectation of a whole loop";
    COMBINATIONS           200_000  "solvable combinations";
    HELPER_MOMENT          100_000  "closed form of a further moment";
    LAYOUT                   4_000  "layout of a formula";
    FACTORS                    500  "factors of a formula";
    POLES                   20_000  "poles of a formula";

    // Closed forms with functions and factorials, and tails.
    SPECIAL_FORM            40_000  "closed form with functions";
    SPECIAL_PRODUCT         30_000  "product of closed forms with functions";
    DECIMAL                 50_000  "decimal of a constant";
    TAIL_MOMENT            100_000  "moment for a tail bound";
    TAIL_PREMISE            10_000  "premise of a tail bound";
    FACTORIAL_IDEAL        200_000  "relations among factorials";
    WAVE_RELATIONS          20_000  "relations among sines and exponentials";

    // Ideals from closed forms.
    UNASKED_IDEAL          250_000  "ideal that nobody asked for";
    HORIZON                200_000  "iterations that the guard allows";
    GUARD_ORBIT             10_000  "first failure of the guard";
    RELATIONS              175_000  "relations among closed forms";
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

    // Bounds.
    BOUNDS                  40_000  "inference of bounds";
    EXIT_BOUNDS             40_000  "bounds and values on exit";
    LOOP_PATHS               2_000  "paths of a loop";
    HULL                     3_000  "convex hull";
    SMALL_HULL               1_000  "convex hull of a few variables";
    REDUNDANCY               2_000  "whether a bound follows from the ideal";
    ONLY_RUN                 2_000  "the only run of a loop";
    BOUNDED_INDUCTION      200_000  "induction with inferred bounds";

    // Termination without chance.
    TERMINATION            200_000  "termination without chance";
    RANKING                 40_000  "ranking function";
    PLAIN_ENDLESS_RUN        1_000  "search for a short cycle or a ray";
    COUNTS                  20_000  "bounds on the iterations";
    ENDLESS_RUN             40_000  "search for a run that never ends";
    LONG_RUN_SYMBOLS         1_000  "symbols for a long run";
    RECURRENT_SET           10_000  "recurrent set";
    ENDING_CONDITION        50_000  "condition for ending";
    QUADRATIC_COUNT          6_000  "quadratic bound on the iterations";

    // Termination and the exit with chance.
    TRANSITION_SYSTEM       60_000  "transition system of a random loop";
    ALL_SYSTEMS            200_000  "all systems of one question";
    DRIFT                   20_000  "drift of a variant";
    SUPERMARTINGALE         80_000  "supermartingale by linear programming";
    SMALL_CHAIN             40_000  "small Markov chain";
    LARGE_CHAIN            500_000  "large Markov chain";
    CHAIN_MEANS          1_200_000  "means of a Markov chain";
    HIGHER_MOMENTS         150_000  "higher moments on exit";
    STOPPED_MARTINGALES     50_000  "martingales for optional stopping";
    RANDOM_UNROLLING        40_000  "unrolling of a random loop";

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
