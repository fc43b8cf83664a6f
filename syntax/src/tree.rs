//! The syntax tree. Ranges are byte offsets into the text.
//!
//! Chains (sums, products, choices, comparisons, `&&`, `||`, `==>`, `elif`) are flat, so the depth of a tree is
//! bounded by a small multiple of [`limits::NESTING`], and plain recursion over it is safe.

use text_size::TextRange;

use crate::{Number, limits};

/// A tree can also be made from C or Python. There a name that starts with this is a variable that no result shows.
pub const HIDDEN: char = '#';

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct File {
    pub types: Option<Types>,
    pub statements: Vec<Statement>,
    /// The file has no `end`, and its blocks are those that its indentation shows.
    pub by_indentation: bool,
}

/// The block `types` … `end`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Types {
    pub range: TextRange,
    pub declarations: Vec<Declaration>,
    pub end: Option<TextRange>,
}

/// `a, b : kind(arguments)`, or `a, b : kind`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    pub range: TextRange,
    pub names: Vec<Name>,
    pub kind: Name,
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    pub range: TextRange,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// For a block, from its keyword to its `end`, or else to its last line.
    pub range: TextRange,
    pub kind: StatementKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StatementKind {
    /// The two sides may differ in length. `x += e` is read as `x = x + e`, where both `x` have the same range.
    Assign {
        targets: Vec<Name>,
        values: Vec<Expression>,
    },
    /// The `if` and each `elif`, then the `else`. `end` is `None` where none is written.
    If {
        branches: Vec<Clause>,
        otherwise: Option<Clause>,
        end: Option<TextRange>,
    },
    While {
        clause: Clause,
        end: Option<TextRange>,
    },
    /// The clause's condition is the call of `range`. Only where that is broken can the variable be missing.
    For {
        variable: Option<Name>,
        clause: Clause,
        end: Option<TextRange>,
    },
    /// Always within a loop, as is `Continue`.
    Break,
    Continue,
    /// `assume c` or `observe c`.
    Assume(Expression),
    /// Only from C: where this is false, behaviour is undefined. No proof uses that, and no witness gets past it.
    Defined(Expression),
    /// `skip` or `pass`.
    Skip,
    Annotation(Annotation),
    Broken(Broken),
}

/// A header line and the statements under it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub keyword: TextRange,
    /// From the keyword to the colon.
    pub header: TextRange,
    /// `true` for an `else`.
    pub condition: Expression,
    pub body: Vec<Statement>,
}

/// A line that does not parse, and what it might have done.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Broken {
    /// The names left of an `=`, a `+=` or the like.
    pub targets: Vec<Name>,
    /// Its other names. If there are no targets, it might have assigned any of these.
    pub mentions: Vec<Name>,
    /// It might have changed which statements run.
    pub affects_control: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub kind: AnnotationKind,
    pub keyword: TextRange,
    /// The goals of a `show`, none for `terminates`, and exactly one for all other kinds.
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnnotationKind {
    Invariant,
    Assert,
    Reachable,
    Unreachable,
    Terminates,
    Assume,
    Show,
    Order,
    Degree,
}

impl AnnotationKind {
    pub const ALL: [Self; 9] = [
        Self::Invariant,
        Self::Assert,
        Self::Reachable,
        Self::Unreachable,
        Self::Terminates,
        Self::Assume,
        Self::Show,
        Self::Order,
        Self::Degree,
    ];

    pub fn named(keyword: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.keyword() == keyword)
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Invariant => "invariant",
            Self::Assert => "assert",
            Self::Reachable => "reachable",
            Self::Unreachable => "unreachable",
            Self::Terminates => "terminates",
            Self::Assume => "assume",
            Self::Show => "show",
            Self::Order => "order",
            Self::Degree => "degree",
        }
    }

    pub(crate) fn takes_condition(self) -> bool {
        !matches!(self, Self::Terminates | Self::Show | Self::Order | Self::Degree)
    }
}

/// A value or a condition. The parser has checked that each stands only where it may.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expression {
    pub range: TextRange,
    pub kind: ExpressionKind,
    nesting: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExpressionKind {
    /// As a condition, only 1 or 0.
    Number(Number),
    Name(Name),
    /// As a condition, only `Bernoulli`. The arguments of `P` are conditions, and all others are values.
    Call(Name, Vec<Expression>),
    Parenthesized(Box<Expression>),
    Signed(Sign, Box<Expression>),
    /// Two or more terms. The first sign is `Plus`.
    Sum(Vec<(Sign, Expression)>),
    /// Two or more factors, applied from the left. The first operator is `Times`.
    Product(Vec<(ProductOperator, Expression)>),
    Power(Box<Expression>, Box<Expression>),
    /// Each option has its probability, but the last may lack one.
    RandomChoice {
        options: Vec<Expression>,
        probabilities: Vec<Expression>,
    },
    FreeChoice(Vec<Expression>),
    /// `a if c else b if d else otherwise`: each case is a value and its condition.
    Conditional {
        cases: Vec<(Expression, Expression)>,
        otherwise: Box<Expression>,
    },
    /// The `*` of `x = *`. It is always a whole value of an assignment.
    AnyValue,

    /// Only from C: any value, freely.
    Any(Numbers),
    /// Only from C and Python: a value that is not understood. Nothing may be assumed of it, not even that it is free.
    Unknown {
        numbers: Numbers,
        is_random: bool,
    },
    /// Only from C and Python: the value that the name had on entry.
    OnEntry(Name),

    Boolean(bool),
    /// `*`
    FreeCondition,
    /// `a < b <= c`: the first operand, and one or more links.
    Comparison(Box<Expression>, Vec<(Comparison, Expression)>),
    Not(Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    /// `a ==> b ==> c`: the last part holds if all the others do.
    Implies(Vec<Expression>),

    /// A whole condition, or argument of an annotation, that does not parse. It holds the names there.
    Broken(Vec<Name>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    Natural,
    Whole,
    Real,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProductOperator {
    Times,
    Divide,
    FloorDivide,
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Expression {
    pub fn new(range: TextRange, kind: ExpressionKind) -> Self {
        use ExpressionKind::*;
        let mut expression = Self { range, kind, nesting: 0 };
        let mut deepest = 0;
        expression.for_each_child(|child| deepest = deepest.max(child.nesting));
        // Parentheses nest, and so do operators that are stacked without them.
        let nests = match &expression.kind {
            Call(..) | Parenthesized(_) => true,
            Signed(_, inner) | Power(_, inner) | Not(inner) => {
                matches!(inner.kind, Signed(..) | Power(..) | Not(_))
            }
            _ => false,
        };
        expression.nesting = deepest + usize::from(nests);
        expression
    }

    pub(crate) fn is_too_deep(&self) -> bool {
        self.nesting > limits::NESTING
    }

    pub fn is_broken(&self) -> bool {
        matches!(self.kind, ExpressionKind::Broken(_))
    }

    pub fn without_parentheses(&self) -> &Self {
        match &self.kind {
            ExpressionKind::Parenthesized(inner) => inner.without_parentheses(),
            _ => self,
        }
    }

    /// Visits the direct parts in source order.
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Self)) {
        use ExpressionKind::*;
        match &self.kind {
            Number(_)
            | Name(_)
            | OnEntry(_)
            | Any(_)
            | Unknown { .. }
            | AnyValue
            | Boolean(_)
            | FreeCondition
            | Broken(_) => {}
            Parenthesized(inner) | Signed(_, inner) | Not(inner) => visit(inner),
            Call(_, parts) | FreeChoice(parts) | And(parts) | Or(parts) | Implies(parts) => {
                parts.iter().for_each(visit)
            }
            Sum(terms) => terms.iter().for_each(|(_, term)| visit(term)),
            Product(factors) => factors.iter().for_each(|(_, factor)| visit(factor)),
            Power(base, exponent) => {
                visit(base);
                visit(exponent);
            }
            Comparison(first, links) => {
                visit(first);
                links.iter().for_each(|(_, operand)| visit(operand));
            }
            Conditional { cases, otherwise } => {
                for (value, condition) in cases {
                    visit(value);
                    visit(condition);
                }
                visit(otherwise);
            }
            RandomChoice { options, probabilities } => {
                for (index, option) in options.iter().enumerate() {
                    visit(option);
                    probabilities.get(index).into_iter().for_each(&mut visit);
                }
            }
        }
    }

    /// Visits the direct parts.
    pub fn for_each_child_mut(&mut self, mut visit: impl FnMut(&mut Self)) {
        use ExpressionKind::*;
        match &mut self.kind {
            Number(_)
            | Name(_)
            | OnEntry(_)
            | Any(_)
            | Unknown { .. }
            | AnyValue
            | Boolean(_)
            | FreeCondition
            | Broken(_) => {}
            Parenthesized(inner) | Signed(_, inner) | Not(inner) => visit(inner),
            Call(_, parts) | FreeChoice(parts) | And(parts) | Or(parts) | Implies(parts) => {
                parts.iter_mut().for_each(visit)
            }
            Sum(terms) => terms.iter_mut().for_each(|(_, term)| visit(term)),
            Product(factors) => factors.iter_mut().for_each(|(_, factor)| visit(factor)),
            Power(base, exponent) => [base, exponent].into_iter().for_each(|it| visit(it)),
            Comparison(first, links) => {
                visit(first);
                links.iter_mut().for_each(|(_, operand)| visit(operand));
            }
            Conditional { cases, otherwise } => {
                cases
                    .iter_mut()
                    .flat_map(|(value, condition)| [value, condition])
                    .for_each(&mut visit);
                visit(otherwise);
            }
            RandomChoice { options, probabilities } => {
                options.iter_mut().chain(probabilities).for_each(visit)
            }
        }
    }

    /// Visits the names that are read, in source order. Names of functions are not among them.
    pub fn for_each_name<'a>(&'a self, visit: &mut impl FnMut(&'a Name)) {
        match &self.kind {
            ExpressionKind::Name(name) | ExpressionKind::OnEntry(name) => visit(name),
            ExpressionKind::Broken(names) => names.iter().for_each(visit),
            _ => self.for_each_child(|child| child.for_each_name(visit)),
        }
    }
}

impl Statement {
    /// The clauses of an `if`, `while` or `for`, in source order. Other statements have none.
    pub fn clauses(&self) -> impl Iterator<Item = &Clause> {
        use StatementKind::*;
        let (first, last): (&[Clause], _) = match &self.kind {
            If { branches, otherwise, .. } => (branches, otherwise.as_ref()),
            While { clause, .. } | For { clause, .. } => (&[], Some(clause)),
            Assign { .. }
            | Break
            | Continue
            | Assume(_)
            | Defined(_)
            | Skip
            | Annotation(_)
            | Broken(_) => (&[], None),
        };
        first.iter().chain(last)
    }

    /// The `end` of a block, where one is written.
    pub fn end(&self) -> Option<TextRange> {
        use StatementKind::*;
        match &self.kind {
            If { end, .. } | While { end, .. } | For { end, .. } => *end,
            Assign { .. }
            | Break
            | Continue
            | Assume(_)
            | Defined(_)
            | Skip
            | Annotation(_)
            | Broken(_) => None,
        }
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.kind, StatementKind::While { .. } | StatementKind::For { .. })
    }
}

/// Visits every statement at any depth, in source order.
pub fn for_each_statement<'a>(statements: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in statements {
        visit(statement);
        statement.clauses().for_each(|clause| for_each_statement(&clause.body, visit));
    }
}
