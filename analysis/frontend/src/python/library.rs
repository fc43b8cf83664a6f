//! The functions that have a meaning: built-in ones, and those of `math`, `fractions`, `random` and NumPy.

use loopinv_syntax::tree::{
    Comparison, Expression, ExpressionKind, Numbers, ProductOperator, Sign,
};
use rustc_hash::FxHashMap;
use tree_sitter::Node;

use super::function::Translator;
use super::names::{elements, has_own_scope, own_nodes, statements_with};
use super::text::Text;
use crate::translation::expressions::{
    between, call, choose, compare, indicator, integer, may_vary, node, power, product, size, sum,
    unknown,
};
use crate::translation::nodes::{descendants_through, fields, parts, without_parentheses};

/// Each function's parameters. One that can be left out has its default after an `=`.
const SIGNATURES: [(&str, &[&str]); 33] = [
    ("abs", &["x"]),
    ("float", &["x"]),
    ("int", &["x"]),
    ("pow", &["base", "exp"]),
    ("math.fabs", &["x"]),
    ("math.floor", &["x"]),
    ("math.ceil", &["x"]),
    ("math.sin", &["x"]),
    ("math.cos", &["x"]),
    ("math.exp", &["x"]),
    ("fractions.Fraction", &["numerator=0", "denominator=1"]),
    ("random.random", &[]),
    ("random.uniform", &["a", "b"]),
    ("random.randint", &["a", "b"]),
    ("random.randrange", &["start", "stop="]),
    ("random.gauss", &["mu=0", "sigma=1"]),
    ("random.normalvariate", &["mu=0", "sigma=1"]),
    ("random.expovariate", &["lambd=1"]),
    ("random.gammavariate", &["alpha", "beta"]),
    ("random.betavariate", &["alpha", "beta"]),
    ("numpy.random.random", &[]),
    ("numpy.random.rand", &[]),
    ("numpy.random.randn", &[]),
    ("numpy.random.standard_normal", &[]),
    ("numpy.random.normal", &["loc=0", "scale=1"]),
    ("numpy.random.uniform", &["low=0", "high=1"]),
    ("numpy.random.binomial", &["n", "p"]),
    ("numpy.random.poisson", &["lam=1"]),
    ("numpy.random.geometric", &["p"]),
    ("numpy.random.exponential", &["scale=1"]),
    ("numpy.random.integers", &["low", "high="]),
    ("numpy.random.randint", &["low", "high="]),
    ("numpy.random.gamma", &["shape", "scale=1"]),
];

/// In nodes, for an operand that is read several times.
const MOST_REPEATED: usize = 100;

/// The last names of functions and methods that are taken to return, wherever they stand.
const RETURNING: [&str; 7] = ["print", "append", "extend", "add", "insert", "update", "write"];

/// Whether a function with this last name is taken to show that its arguments are numbers.
pub fn takes_numbers(name: &str, arguments: usize) -> bool {
    matches!(name, "range" | "divmod")
        || matches!(name, "min" | "max") && arguments > 1
        || !matches!(name, "int" | "float" | "Fraction")
            && SIGNATURES.iter().any(|it| it.0.rsplit('.').next() == Some(name))
}

/// What the imported names stand for, as in `np` for `numpy`. `None` where imports disagree.
#[derive(Default)]
pub struct Imports<'t> {
    pub names: FxHashMap<&'t str, Option<String>>,
    /// The modules that all names are imported from.
    pub opened: Vec<&'t str>,
}

impl<'t> Imports<'t> {
    pub fn of(root: Node, source: &'t Text<'t>) -> Self {
        let statements = statements_with(&["import"], root, source);
        let (mut imports, text) = (Imports::default(), |node: Node| source.of(node));
        for import in statements
            .filter(|it| matches!(it.kind(), "import_statement" | "import_from_statement"))
        {
            let module = import.child_by_field_name("module_name").map(text);
            imports.opened.extend(
                module.filter(|_| parts(import).iter().any(|it| it.kind() == "wildcard_import")),
            );
            for imported in fields(import, "name") {
                let path = text(imported.child_by_field_name("name").unwrap_or(imported));
                let package = source.name_in_code(path.split('.').next().unwrap_or(path));
                let (name, path) = imported
                    .child_by_field_name("alias")
                    .map_or((package, package), |it| (text(it), path));
                let path =
                    Some(module.map_or(path.to_owned(), |module| format!("{module}.{path}")));
                let known = imports.names.entry(name).or_insert(path.clone());
                known.take_if(|known| Some(&*known) != path.as_ref());
            }
        }
        imports
    }
}

impl<'t> Translator<'t> {
    /// The full name of a module or a function, as in `numpy.random.normal`. A generator counts as its module.
    pub fn path(&self, written: Node) -> Option<String> {
        self.path_through(written, true)
    }

    fn path_through(&self, written: Node, follows_names: bool) -> Option<String> {
        let (written, imports) = (without_parentheses(written), &self.module.imports);
        let inner = |field| self.path_through(written.child_by_field_name(field)?, follows_names);
        match written.kind() {
            "attribute" => Some(format!(
                "{}.{}",
                inner("object")?,
                self.text(written.child_by_field_name("attribute")?)
            )),
            "call" => match &*inner("function")? {
                "numpy.random.default_rng" | "numpy.random.RandomState" => {
                    Some("numpy.random".to_owned())
                }
                "random.Random" | "random.SystemRandom" => Some("random".to_owned()),
                _ => None,
            },
            "identifier" => {
                let name = self.text(written);
                let scope =
                    [&self.uses, &self.module.uses].into_iter().find(|it| it.bound.contains(name));
                // These have a `random` of their own, whose `randint` leaves out its upper end.
                let has_other_random =
                    |module: &&str| matches!(*module, "numpy" | "pylab" | "scipy");
                if self.is_parameter(name)
                    || name == "random" && imports.opened.iter().any(has_other_random)
                    || self.enclosing.contains(name)
                    || self.module.shared.contains(name)
                {
                    return None;
                }
                match (
                    scope.map(|it| it.values.get(name).map(|values| &values[..])),
                    imports.names.get(name),
                ) {
                    (Some(Some([Some(value)])), None) if follows_names => {
                        self.path_through(*value, false)
                    }
                    (Some(None) | None, Some(path)) if !self.module.defined.contains(name) => {
                        path.clone()
                    }
                    (None, None) => {
                        let mut candidates =
                            imports.opened.iter().rev().map(|module| format!("{module}.{name}"));
                        let is_known = |path: &String| {
                            path == "random.choice" || SIGNATURES.iter().any(|it| it.0 == path)
                        };
                        Some(candidates.find(is_known).unwrap_or(name.to_owned()))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The arguments, if this is a call of the function with that path.
    pub fn arguments_of(&self, written: Node<'t>, path: &str) -> Option<Vec<Node<'t>>> {
        let written = Some(without_parentheses(written)).filter(|it| it.kind() == "call")?;
        let list =
            written.child_by_field_name("arguments").filter(|it| it.kind() == "argument_list")?;
        (self.path(written.child_by_field_name("function")?)? == path).then(|| parts(list))
    }

    /// Whether some loop sets the state of a generator, or makes one from a seed.
    pub fn seeds_in_loop(&self) -> bool {
        let seeds = |call: Node| {
            let path = self.path(call.child_by_field_name("function")?)?;
            let has_seed = call.child_by_field_name("arguments")?.named_child_count() > 0;
            let name = path.rsplit_once("random.")?.1;
            let sets = ["seed", "setstate", "set_state", "Random", "RandomState", "default_rng"];
            Some(has_seed && sets.contains(&name))
        };
        let is_loop = |node: Node| matches!(node.kind(), "while_statement" | "for_statement");
        let outside = descendants_through(self.body, |it| !is_loop(it) && !has_own_scope(it));
        outside.filter(|it| is_loop(*it)).flat_map(own_nodes).any(|it| seeds(it) == Some(true))
    }

    /// Whether the call may be one that ends the run. Code from elsewhere is taken to return, unless it is a statement
    /// under a condition, as the `fail()` of `if n < 0: fail()` is.
    pub fn may_not_return(&self, call: Node<'t>, is_statement: bool) -> bool {
        let Some(function) = call.child_by_field_name("function") else { return false };
        let name = self.text(function.child_by_field_name("attribute").unwrap_or(function));
        self.module.defined.contains(name)
            || is_statement && self.condition_depth > 0 && !RETURNING.contains(&name)
    }

    pub fn call(&self, written: Node<'t>) -> Option<Expression> {
        let path = self.path(written.child_by_field_name("function")?)?;
        if self.is_reseeded && path.contains("random.") {
            return None;
        }
        let written = self.arguments_of(written, &path)?;
        match (&*path, &written[..]) {
            ("len", [_]) => return Some(unknown(Numbers::Natural, self.has_chance)),
            ("round" | "ord" | "hash", [_]) => {
                return Some(unknown(Numbers::Whole, self.has_chance));
            }
            ("min" | "max", [_, _, ..]) => return Some(call(&path, self.values(&written)?)),
            ("random.choice" | "numpy.random.choice", [options]) => {
                let options = self.values(&elements(without_parentheses(*options))?)?;
                let chance =
                    product(integer(1), ProductOperator::Divide, integer(options.len() as i128));
                let probabilities = vec![chance; options.len().checked_sub(1)?];
                return Some(match &options[..] {
                    [only] => only.clone(),
                    _ => node(ExpressionKind::RandomChoice { options, probabilities }),
                });
            }
            _ => {}
        }
        let Some(arguments) = self.matched(SIGNATURES.iter().find(|it| it.0 == path)?.1, &written)
        else {
            return (path == "int").then(|| unknown(Numbers::Whole, self.has_chance));
        };
        let [first, second] = [0, 1].map(|index| arguments.get(index).cloned().flatten());
        let draw = |name, arguments: &[i128]| {
            call(name, arguments.iter().map(|it| integer(*it)).collect())
        };
        let plain = |name| Some(call(name, arguments.iter().cloned().collect::<Option<_>>()?));
        let before = |stop| sum(stop, Sign::Minus, integer(1));
        match path.rsplit('.').next()? {
            "abs" | "fabs" => plain("abs"),
            "floor" => plain("floor"),
            "ceil" => plain("ceil"),
            "sin" => plain("Sin"),
            "cos" => plain("Cos"),
            "exp" => plain("Exp"),
            "float" => first,
            // It reads its operand three times, which would add up in `int(int(…))`.
            "int" => Some(match first.filter(|it| !may_vary(it) && size(it) <= MOST_REPEATED) {
                Some(value) => {
                    let is_not_negative =
                        compare(value.clone(), Comparison::GreaterOrEqual, integer(0));
                    choose(
                        is_not_negative,
                        call("floor", vec![value.clone()]),
                        call("ceil", vec![value]),
                    )
                }
                None => unknown(Numbers::Whole, self.has_chance),
            }),
            "pow" => Some(power(first?, second?)),
            "Fraction" => Some(product(first?, ProductOperator::Divide, second?)),
            "random" | "rand" => Some(draw("Uniform", &[0, 1])),
            "randn" | "standard_normal" => Some(draw("Normal", &[0, 1])),
            // The ends may come in either order.
            "uniform" => {
                let low = first.filter(|it| !may_vary(it))?;
                let width = sum(second?, Sign::Minus, low.clone());
                Some(sum(
                    low,
                    Sign::Plus,
                    product(width, ProductOperator::Times, draw("Uniform", &[0, 1])),
                ))
            }
            "randint" if path == "random.randint" => plain("DiscreteUniform"),
            "randint" | "randrange" | "integers" => Some(match second {
                Some(stop) => call("DiscreteUniform", vec![first?, before(stop)]),
                None => call("DiscreteUniform", vec![integer(0), before(first?)]),
            }),
            "gauss" | "normalvariate" | "normal" => {
                Some(call("Normal", vec![first?, power(second?, integer(2))]))
            }
            "expovariate" => Some(product(draw("DistExp", &[1]), ProductOperator::Divide, first?)),
            "exponential" => Some(product(draw("DistExp", &[1]), ProductOperator::Times, first?)),
            "gammavariate" | "gamma" => plain("Gamma"),
            "betavariate" => plain("Beta"),
            "binomial" => plain("Binomial"),
            "poisson" => plain("Poisson"),
            "geometric" => plain("Geometric"),
            _ => None,
        }
    }

    /// A value for each parameter but those with an empty default. `None` if some argument is no number or fits none.
    fn matched(
        &self,
        parameters: &[&str],
        written: &[Node<'t>],
    ) -> Option<Vec<Option<Expression>>> {
        let mut values = vec![None; parameters.len()];
        for (position, argument) in written.iter().enumerate() {
            let (index, value) = match argument
                .child_by_field_name("name")
                .filter(|_| argument.kind() == "keyword_argument")
            {
                Some(name) => {
                    let index = parameters
                        .iter()
                        .position(|it| it.split('=').next() == Some(self.text(name)));
                    (index?, argument.child_by_field_name("value")?)
                }
                None => (position, *argument),
            };
            *values.get_mut(index)? = Some(self.value(value)?);
        }
        for (value, parameter) in values.iter_mut().zip(parameters).filter(|it| it.0.is_none()) {
            *value = parameter.split_once('=')?.1.parse().ok().map(integer);
        }
        Some(values)
    }

    /// `random() < p` as a coin, which the solvers know more of than of a comparison of a continuous draw.
    pub fn coin(
        &self,
        left: Node<'t>,
        comparison: Comparison,
        right: Node<'t>,
    ) -> Option<Expression> {
        let is_unit = |node| {
            !self.is_reseeded
                && ["random.random", "numpy.random.random", "numpy.random.rand"]
                    .iter()
                    .any(|path| self.arguments_of(node, path).is_some_and(|it| it.is_empty()))
        };
        let is_less = match comparison {
            Comparison::Less | Comparison::LessOrEqual => true,
            Comparison::Greater | Comparison::GreaterOrEqual => false,
            Comparison::Equal | Comparison::NotEqual => return None,
        };
        let (threshold, is_below) = if is_unit(left) {
            (right, is_less)
        } else {
            (is_unit(right).then_some(left)?, !is_less)
        };
        let threshold = self.value(threshold).filter(|it| !may_vary(it))?;
        let is_above_all = indicator(compare(threshold.clone(), Comparison::Greater, integer(1)));
        let coin = choose(
            between(0, threshold.clone(), 1),
            call("Bernoulli", vec![threshold]),
            is_above_all,
        );
        Some(compare(coin, Comparison::Equal, integer(is_below.into())))
    }
}
