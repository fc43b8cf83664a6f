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
    Sin,
    Cos,
    Exp,
    Mean,
    Variance,
    Covariance,
    Central(u32),
    Cumulant(u32),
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

use Function::*;

impl Function {
    /// What programs may call.
    pub const IN_PROGRAMS: [Self; 13] = [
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
        Sin,
        Cos,
        Exp,
    ];
    /// What annotations may call. The central moment and the cumulant stand for those of every order.
    pub const MOMENTS: [Self; 5] = [Mean, Variance, Covariance, Central(3), Cumulant(3)];
    pub const TYPES: [Self; 2] = [Finite, FiniteRange];

    pub fn named(name: &str) -> Option<Self> {
        let order = |prefix| name.strip_prefix(prefix)?.parse().ok().filter(|order| *order > 0);
        let mut listed = Self::IN_PROGRAMS.into_iter().chain(Self::MOMENTS).chain(Self::TYPES);
        order('c')
            .map(Central)
            .or_else(|| order('k').map(Cumulant))
            .or_else(|| listed.find(|function| function.name() == name))
    }

    pub fn name(self) -> String {
        match self {
            Mean => "E".to_owned(),
            Variance => "Var".to_owned(),
            Covariance => "Cov".to_owned(),
            Central(order) => format!("c{order}"),
            Cumulant(order) => format!("k{order}"),
            _ => format!("{self:?}"),
        }
    }

    pub fn is_moment(self) -> bool {
        matches!(self, Mean | Variance | Covariance | Central(_) | Cumulant(_))
    }

    pub fn is_distribution(self) -> bool {
        Self::IN_PROGRAMS.contains(&self) && !matches!(self, Sin | Cos | Exp)
    }

    /// As in `Normal(mean, variance)`.
    pub fn usage(self) -> String {
        format!("{}({})", self.name(), self.signature().parameters.join(", "))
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
                "A normal draw within bounds. It is not analysed.",
            ),
            Sin => (&["angle"], "The sine. It is not analysed."),
            Cos => (&["angle"], "The cosine. It is not analysed."),
            Exp => (&["power"], "The exponential function. It is not analysed."),
            Mean => (&["e"], "The expected value of `e`."),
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
            Categorical | Finite => 1,
            Beta => 2,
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
