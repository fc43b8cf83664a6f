//! `loopinv reduce`: prints a hard question as a loop.

use std::path::PathBuf;

use loopinv_driver::reductions::{correspondence, number, reach, skolem};
use loopinv_syntax::decode;

use super::{Status, complain, inputs, print};

#[derive(clap::Subcommand)]
pub enum Reduction {
    /// A polynomial loop that reaches zero exactly when a linear recurrence does
    Skolem {
        /// The numbers a0, …, a(k-1) in u(n+k) = a0*u(n) + … + a(k-1)*u(n+k-1)
        #[arg(
            long,
            required = true,
            value_name = "A,…",
            value_delimiter = ',',
            allow_hyphen_values = true
        )]
        coefficients: Vec<String>,
        /// The values u(0), …, u(k-1)
        #[arg(
            long,
            required = true,
            value_name = "U,…",
            value_delimiter = ',',
            allow_hyphen_values = true
        )]
        first: Vec<String>,
        /// For whole numbers: a loop that has finitely many states exactly when u has a zero
        #[arg(long)]
        direct: bool,
    },
    /// A loop whose strongest invariant tells whether a given loop reaches a point
    Reach {
        /// A program with one deterministic `while true:` loop, or `-` for standard input
        file: PathBuf,
        /// The point, such as x=4,y=6
        #[arg(long, required = true, value_name = "NAME=VALUE,…", value_delimiter = ',')]
        target: Vec<String>,
    },
    /// A probabilistic loop in which E(t) = 0 is an invariant exactly when a correspondence problem has no solution
    Pcp {
        /// Two binary strings with a colon between them, such as 10:101
        #[arg(required = true, value_name = "PAIR")]
        pairs: Vec<String>,
    },
}

pub fn run(reduction: &Reduction) -> Status {
    program(reduction).and_then(print).err().unwrap_or(Status::Success)
}

fn program(reduction: &Reduction) -> Result<String, Status> {
    match reduction {
        Reduction::Skolem { coefficients, first, direct } => {
            let numbers = |texts: &[String]| {
                texts
                    .iter()
                    .map(|text| number(text).map_err(complain))
                    .collect::<Result<Vec<_>, _>>()
            };
            skolem(&numbers(coefficients)?, &numbers(first)?, *direct).map_err(complain)
        }
        Reduction::Reach { file, target } => {
            let decoded = decode(&inputs::read(file)?).map_err(|error| error.message);
            let written = decoded.and_then(|decoded| reach(&decoded.text, target));
            written.map_err(|message| complain(format_args!("{}: {message}", file.display())))
        }
        Reduction::Pcp { pairs } => correspondence(pairs).map_err(complain),
    }
}
