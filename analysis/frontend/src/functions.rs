//! The built-in functions: how each is spelt, what it takes and what it means.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Bernoulli,
    Categorical,
    DiscreteUniform,
    Uniform,
    Normal,
    Laplace,
    DistExp,
    Gamma,
    Beta,
    TruncNormal,
    Binomial,
    Poisson,
    Geometric,
    Sin,
    Cos,
    Exp,
    Factorial,
    Choose,
    Harmonic,
    Derivative,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Range,
    Mean,
    Probability,
    Variance,
    Covariance,
    Central(u32),
    Cumulant(u32),
    Int,
    Nat,
    Finite,
    FiniteRange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    /// A last one that is `…` stands for any number of further arguments.
    pub parameters: &'static [&'static str],
    /// How many arguments there must be at least.
    pub required: usize,
    /// One sentence, with code in backquotes.
    pub summary: &'static str,
}

use std::sync::LazyLock;

use Function::*;

impl Function {
    /// What statements and annotations alike may call.
    pub const ARITHMETIC: [Self; 5] = [Abs, Min, Max, Floor, Ceil];
    /// What statements may call besides: the draws, and the last three.
    pub const IN_PROGRAMS: [Self; 16] = [
        Bernoulli,
        Categorical,
        DiscreteUniform,
        Uniform,
        Normal,
        Laplace,
        DistExp,
        Gamma,
        Beta,
        TruncNormal,
        Binomial,
        Poisson,
        Geometric,
        Sin,
        Cos,
        Exp,
    ];
    /// What annotations may call besides the arithmetic and the moments.
    pub const IN_CLAIMS: [Self; 7] = [Sin, Cos, Exp, Factorial, Choose, Harmonic, Derivative];
    /// What annotations may call. The central moment and the cumulant stand for those of every order.
    pub const MOMENTS: [Self; 6] =
        [Mean, Probability, Variance, Covariance, Central(3), Cumulant(3)];
    pub const TYPES: [Self; 4] = [Int, Nat, Finite, FiniteRange];

    pub fn named(name: &str) -> Option<Self> {
        let order = |prefix| name.strip_prefix(prefix)?.parse().ok().filter(|order| *order > 0);
        static LISTED: LazyLock<Vec<(String, Function)>> = LazyLock::new(|| {
            let lists: [&[Function]; 6] = [
                &Function::IN_PROGRAMS,
                &Function::ARITHMETIC,
                &[Range],
                &Function::IN_CLAIMS,
                &Function::MOMENTS,
                &Function::TYPES,
            ];
            lists.concat().into_iter().map(|it| (it.name(), it)).collect()
        });
        order('c')
            .map(Central)
            .or_else(|| order('k').map(Cumulant))
            .or_else(|| LISTED.iter().find(|it| it.0 == name).map(|it| it.1))
            .or_else(|| {
                [("sin", Sin), ("cos", Cos), ("exp", Exp)]
                    .into_iter()
                    .find(|it| it.0 == name)
                    .map(|it| it.1)
            })
    }

    pub fn arithmetic(name: &str) -> Option<Self> {
        Self::ARITHMETIC.into_iter().find(|function| function.name() == name)
    }

    pub fn name(self) -> String {
        match self {
            Mean => "E".to_owned(),
            Probability => "P".to_owned(),
            Choose => "binomial".to_owned(),
            Derivative => "d".to_owned(),
            Factorial | Harmonic | Abs | Min | Max | Floor | Ceil | Range => {
                format!("{self:?}").to_lowercase()
            }
            Variance => "Var".to_owned(),
            Covariance => "Cov".to_owned(),
            Central(order) => format!("c{order}"),
            Cumulant(order) => format!("k{order}"),
            _ => format!("{self:?}"),
        }
    }

    pub fn is_moment(self) -> bool {
        matches!(self, Mean | Probability | Variance | Covariance | Central(_) | Cumulant(_))
    }

    pub fn is_distribution(self) -> bool {
        Self::IN_PROGRAMS.contains(&self) && !matches!(self, Sin | Cos | Exp)
    }

    /// As in `Normal(mean, variance)`.
    pub fn usage(self) -> String {
        match self.signature().parameters {
            [] => self.name(),
            parameters => format!("{}({})", self.name(), parameters.join(", ")),
        }
    }

    pub fn signature(self) -> Signature {
        let (parameters, summary): (&[&str], _) = match self {
            Bernoulli => (&["p"], "1 with probability `p`, else 0."),
            Categorical => {
                (&["p0", "p1", "…"], "0 with probability `p0`, 1 with probability `p1`, and so on.")
            }
            DiscreteUniform => (
                &["low", "high"],
                "A whole number from `low` to `high`, both included, each as likely.",
            ),
            Uniform => (&["low", "high"], "A real number, spread evenly between `low` and `high`."),
            Normal => (
                &["mean", "variance"],
                "A normal draw. It takes the variance, not the standard deviation.",
            ),
            Laplace => (&["mean", "scale"], "A Laplace draw, with the variance `2*scale**2`."),
            DistExp => (&["rate"], "An exponential draw, with the mean `1/rate`."),
            Gamma => (&["shape", "scale"], "A gamma draw, with the mean `shape*scale`."),
            Beta => {
                (&["a", "b", "scale"], "A beta draw between 0 and `scale`, which is 1 if left out.")
            }
            TruncNormal => (
                &["mean", "variance", "low", "high"],
                "A normal draw, given that it lies between `low` and `high`.",
            ),
            Sin => (&["angle"], "The sine, of an angle in radians."),
            Cos => (&["angle"], "The cosine, of an angle in radians."),
            Exp => (&["power"], "The exponential function."),
            Binomial => (
                &["trials", "p"],
                "The number of successes, where each trial succeeds with probability `p`.",
            ),
            Poisson => (&["mean"], "A Poisson draw: a natural number whose variance is its mean."),
            Geometric => {
                (&["p"], "The number of trials up to and with the first success: 1, 2, and so on.")
            }
            Factorial => (&["e"], "The product of the whole numbers from 1 to `e`."),
            Choose => (&["e", "k"], "The number of ways to choose `k` of `e` things."),
            Harmonic => (
                &["e", "order"],
                "The sum of `1/j**order` for `j` from 1 to `e`. The order is 1 if left out.",
            ),
            Derivative => (&["goal", "parameter"], "The derivative of `goal` by `parameter`."),
            Abs => (&["e"], "The absolute value of `e`."),
            Min => (&["e", "f", "…"], "The least of the values."),
            Max => (&["e", "f", "…"], "The greatest of the values."),
            Floor => (&["e"], "The greatest whole number that is at most `e`."),
            Ceil => (&["e"], "The least whole number that is at least `e`."),
            Range => (
                &["start", "stop", "step"],
                "The whole numbers from `start`, `step` apart, that are short of `stop`. A single argument is `stop`, and they start at 0.",
            ),
            Mean => (&["e"], "The expected value of `e`."),
            Probability => (&["condition"], "The probability that `condition` holds."),
            Int => (&[], "The name stands for whole numbers."),
            Nat => (&[], "The name stands for whole numbers that are not negative."),
            Variance => (&["e"], "The variance of `e`."),
            Covariance => (&["e", "f"], "The covariance of `e` and `f`."),
            Central(_) => (&["e"], "A central moment of `e`. The number in the name is its order."),
            Cumulant(_) => (&["e"], "A cumulant of `e`. The number in the name is its order."),
            Finite => (&["value", "…"], "The variable takes only these values."),
            FiniteRange => {
                (&["low", "high"], "The variable takes only whole values from `low` to `high`.")
            }
        };
        let required = match self {
            Harmonic | Categorical | Finite | Range => 1,
            Beta | Min | Max => 2,
            _ => parameters.len(),
        };
        Signature { parameters, required, summary }
    }
}

impl Signature {
    pub fn is_open_ended(&self) -> bool {
        self.parameters.last() == Some(&"…")
    }

    pub fn accepts(&self, count: usize) -> bool {
        count >= self.required && (count <= self.parameters.len() || self.is_open_ended())
    }
}
