//! A set of states and symbols, as a conjunction, and what can be proved of all its members.

use std::collections::BTreeSet;
use std::rc::Rc;

use loopinv_algebra::inequalities::{Answer, Formula, Point, Region, Sign, Solver};
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var, budget};

use loopinv_ir::flow::linear_root;

use super::interval::Interval;
use super::unknowns::Unknown;
use crate::terms::Values;

const QUESTION_EFFORT: u64 = 2 * budget::MILLISECOND;
const REFINEMENTS: usize = 6;

pub(crate) type Atom = (Poly, Sign);

#[derive(Clone, Default)]
pub(crate) struct Facts {
    /// In normal form, and of two bounds on one form only the tighter.
    atoms: Vec<Atom>,
    /// What is no conjunction, with its variables.
    others: Rc<Vec<(Formula, BTreeSet<Var>)>>,
    integers: Rc<BTreeSet<Var>>,
    /// The variables of the program. All others but draws and arbitrary values are fixed through a run.
    state: Rc<BTreeSet<Var>>,
}

impl Facts {
    pub fn new(integers: BTreeSet<Var>, state: BTreeSet<Var>) -> Facts {
        Facts { integers: Rc::new(integers), state: Rc::new(state), ..Facts::default() }
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub fn varies(&self, var: Var) -> bool {
        self.state.contains(&var)
            || [Unknown::Draw, Unknown::Arbitrary, Unknown::Result].iter().any(|it| it.has(var))
    }

    /// Whether it has one value through a run.
    pub fn is_fixed(&self, poly: &Poly) -> bool {
        !poly.mentions_any(|var| self.varies(var))
    }

    pub fn is_integer(&self, var: Var) -> bool {
        self.integers.contains(&var)
    }

    /// Whether it has integer coefficients and integer variables.
    pub fn is_integer_valued(&self, poly: &Poly) -> bool {
        poly.terms()
            .iter()
            .all(|term| term.1.is_integer() && term.0.vars().all(|var| self.is_integer(var)))
    }

    pub fn declare_integers(&mut self, vars: impl IntoIterator<Item = Var>) {
        Rc::make_mut(&mut self.integers).extend(vars);
    }

    /// The atom with coprime integer coefficients, rounded where its variables are integers, or else its truth.
    pub fn normal(&self, poly: &Poly, sign: Sign) -> Result<Atom, bool> {
        let constant = poly.constant_term();
        let form = poly - Poly::from(constant.clone());
        if form.is_zero() {
            return Err(Formula::atom(poly.clone(), sign) == Formula::TRUE);
        }
        let content = if sign == Sign::Zero { form.content() } else { form.content().abs() };
        let (form, constant) = (form.scale(&content.inverse()), constant / content);
        let (constant, sign) = match sign {
            _ if form.mentions_any(|var| !self.is_integer(var)) => (constant, sign),
            Sign::Zero if !constant.is_integer() => return Err(false),
            Sign::Zero => (constant, sign),
            Sign::NotNegative => (constant.floor(), sign),
            Sign::Positive => (-(-constant).floor() - Rational::one(), Sign::NotNegative),
        };
        Ok((form + Poly::from(constant), sign))
    }

    pub fn add(&mut self, poly: &Poly, sign: Sign) {
        let atom = match self.normal(poly, sign) {
            Ok(atom) if !self.has(&atom) => atom,
            Ok(_) | Err(true) => return,
            Err(false) => return self.add_other(Formula::FALSE),
        };
        if atom.1 == Sign::NotNegative && self.atoms.contains(&(-&atom.0, atom.1)) {
            return self.add(&atom.0, Sign::Zero);
        }
        self.atoms.retain(|weaker| !subsumes(&atom, weaker));
        self.atoms.push(atom);
    }

    pub fn assume(&mut self, formula: &Formula) {
        match formula {
            Formula::Atom(poly, sign) => self.add(poly, *sign),
            Formula::All(parts) => parts.iter().for_each(|part| self.assume(part)),
            Formula::Any(_) => self.add_other(formula.clone()),
        }
    }

    fn add_other(&mut self, formula: Formula) {
        if self.others.iter().all(|other| other.0 != formula) {
            let vars = vars_of(&formula);
            Rc::make_mut(&mut self.others).push((formula, vars));
        }
    }

    pub fn with(&self, formula: &Formula) -> Facts {
        budget::spend(2 * self.atoms.len() as u64);
        let mut facts = self.clone();
        facts.assume(formula);
        facts
    }

    /// A superset on which the solver is quick.
    pub fn linear_part(&self) -> Facts {
        let mut facts = self.clone();
        facts.atoms.retain(|atom| atom.0.degree() == 1);
        facts
    }

    /// A point at which as many inequalities as can hold by a margin of `size`, and the others strictly.
    pub fn inner_point(&self, size: i64) -> Option<Point> {
        let mut facts = self.clone();
        for (poly, _) in self.atoms.iter().rev().filter(|atom| size > 0 && atom.1 != Sign::Zero) {
            let wishes =
                [Formula::not_negative(poly - Poly::from(size)), Formula::positive(poly.clone())];
            wishes
                .iter()
                .find(|wish| facts.admits(wish))
                .into_iter()
                .for_each(|it| facts.assume(it));
        }
        facts.point(&Formula::TRUE)
    }

    /// Drops the atoms that `may_go` and that the others imply.
    pub fn drop_implied(&mut self, may_go: impl Fn(&Atom) -> bool) {
        for index in (0..self.atoms.len()).rev() {
            if may_go(&self.atoms[index]) {
                let atom = self.atoms.remove(index);
                if !self.holds(&atom.0, atom.1) {
                    self.atoms.insert(index, atom);
                }
            }
        }
    }

    /// Whether an atom in normal form follows from a single one of these.
    pub fn has(&self, atom: &Atom) -> bool {
        budget::spend(self.atoms.len() as u64);
        self.atoms.iter().any(|known| subsumes(known, atom))
    }

    /// Whether it is proved that `poly` has the sign throughout.
    pub fn holds(&self, poly: &Poly, sign: Sign) -> bool {
        self.evident(poly, sign).unwrap_or_else(|| self.implies(&Formula::atom(poly.clone(), sign)))
    }

    /// The truth of an atom, where one atom or the intervals show it. An empty set may give either answer.
    pub fn evident(&self, poly: &Poly, sign: Sign) -> Option<bool> {
        let atom = match self.normal(poly, sign) {
            Ok(atom) => atom,
            Err(truth) => return Some(truth),
        };
        if self.has(&atom) {
            return Some(true);
        }
        let excluded = |poly: &Poly, sign| self.normal(poly, sign).is_ok_and(|it| self.has(&it));
        let is_excluded = match sign {
            Sign::Positive => excluded(&-poly, Sign::NotNegative),
            Sign::NotNegative => excluded(&-poly, Sign::Positive),
            Sign::Zero => excluded(poly, Sign::Positive) || excluded(&-poly, Sign::Positive),
        };
        if is_excluded {
            return Some(false);
        }
        let Interval { low, high } = self.range(poly);
        let (low, high) = (low.map(|it| it.sign() as i8), high.map(|it| it.sign() as i8));
        match (sign, low, high) {
            (_, _, Some(-1)) | (Sign::Positive, _, Some(0)) | (Sign::Zero, Some(1), _) => {
                Some(false)
            }
            (Sign::Zero, Some(0), Some(0)) | (Sign::NotNegative, Some(0), _) | (_, Some(1), _) => {
                Some(true)
            }
            _ => None,
        }
    }

    pub fn implies(&self, formula: &Formula) -> bool {
        *formula == Formula::TRUE || self.solve_near(&formula.negated()) == Answer::Impossible
    }

    /// A formula that says the same of the members, without the disjuncts that the others cover.
    pub fn simplified(&self, formula: Formula) -> Formula {
        match formula {
            _ if self.implies(&formula) => Formula::TRUE,
            Formula::Any(mut parts) => {
                for index in (0..parts.len()).rev() {
                    let part = parts.remove(index);
                    if !self.implies(&part.implies(Formula::any(parts.clone()))) {
                        parts.insert(index, part);
                    }
                }
                Formula::any(parts)
            }
            other => other,
        }
    }

    /// False only where it is proved that no member satisfies `formula`.
    pub fn admits(&self, formula: &Formula) -> bool {
        *formula != Formula::FALSE && self.solve_near(formula) != Answer::Impossible
    }

    pub fn is_empty(&self) -> bool {
        self.solve(&Formula::TRUE) == Answer::Impossible
    }

    /// Quicker than [`Facts::is_empty`], since products are only held against intervals.
    pub fn is_plainly_empty(&self) -> bool {
        let linear = self.linear_part();
        let mut curved = self.atoms.iter().filter(|atom| atom.0.degree() > 1);
        curved.any(|atom| linear.evident(&atom.0, atom.1) == Some(false)) || linear.is_empty()
    }

    pub fn point(&self, formula: &Formula) -> Option<Point> {
        if let Answer::Point(point) = self.solve(formula) { Some(point) } else { None }
    }

    pub fn solve(&self, formula: &Formula) -> Answer {
        self.solve_on(formula, |_| true)
    }

    /// Leaves out what no chain of shared variables ties to `formula`.
    fn solve_near(&self, formula: &Formula) -> Answer {
        let near = self.tied_to(vars_of(formula));
        self.solve_on(formula, |var| near.contains(&var))
    }

    fn solve_on(&self, formula: &Formula, counts: impl Fn(Var) -> bool) -> Answer {
        let solve = || {
            let mut solver = Solver::new(&self.integers);
            for (poly, sign) in self.atoms.iter().filter(|atom| atom.0.mentions_any(&counts)) {
                solver.assume(&Formula::Atom(poly.clone(), *sign));
            }
            for (other, vars) in self.others.iter() {
                if vars.is_empty() || vars.iter().any(|var| counts(*var)) {
                    solver.assume(other);
                }
            }
            solver.solve_within(formula, REFINEMENTS)
        };
        budget::attempt(QUESTION_EFFORT, solve).unwrap_or(Answer::Unknown)
    }

    fn tied_to(&self, mut vars: BTreeSet<Var>) -> BTreeSet<Var> {
        loop {
            let before = vars.len();
            budget::spend(2 * self.atoms.len() as u64);
            for (poly, _) in &self.atoms {
                if poly.mentions_any(|var| vars.contains(&var)) {
                    vars.extend(poly.terms().iter().flat_map(|term| term.0.vars()));
                }
            }
            for (_, own) in self.others.iter() {
                if !own.is_disjoint(&vars) {
                    vars.extend(own);
                }
            }
            if vars.len() == before {
                return vars;
            }
        }
    }

    /// The atoms that bear on `vars`.
    pub fn region(&self, vars: BTreeSet<Var>) -> Region {
        let (near, mut region) = (self.tied_to(vars), Region::default());
        let atoms = self.atoms.iter().filter(|atom| atom.0.mentions_any(|var| near.contains(&var)));
        atoms.for_each(|atom| region.add(atom.0.clone(), atom.1));
        region
    }

    /// From the bounds on single variables.
    pub fn range(&self, poly: &Poly) -> Interval {
        Interval::of(poly, |var| {
            budget::spend(self.atoms.len() as u64);
            let bounds = self.atoms.iter().filter_map(|(poly, sign)| {
                let (monomial, slope) = poly.leading()?;
                let is_bound = monomial.powers() == [(var, 1)]
                    && poly.terms()[1..].iter().all(|term| term.0.is_one());
                let root = is_bound.then(|| -poly.constant_term() / slope)?;
                Some(match sign {
                    Sign::Zero => Interval::point(root),
                    _ if slope.is_positive() => Interval::at_least(root),
                    _ => Interval { low: None, high: Some(root) },
                })
            });
            bounds.fold(Interval::default(), |all, bound| all.meet(&bound))
        })
    }

    /// Whether some function of the symbols bounds `poly` from above.
    pub fn is_bounded_above(&self, poly: &Poly) -> bool {
        let moving = self.moving_part(poly);
        if self.range(&moving).high.is_some() || self.recedes(&moving) {
            return true;
        }
        moving.degree() > 1
            && (moving.vars().into_iter().all(|var| self.confines(var))
                || self.holds(&-moving, Sign::NotNegative))
    }

    pub fn is_bounded(&self, poly: &Poly) -> bool {
        self.is_bounded_above(poly) && self.is_bounded_above(&-poly)
    }

    /// Whether functions of the symbols bound the variable on both sides.
    pub fn confines(&self, var: Var) -> bool {
        let is_in_ellipsoid = |(poly, _): &Atom| {
            let moving = self.moving_part(poly);
            let is_square = |powers: &[(Var, u32)]| matches!(powers, [(_, k)] if k % 2 == 0);
            moving.mentions(var)
                && moving.terms().iter().all(|it| it.1.is_negative() && is_square(it.0.powers()))
        };
        !self.varies(var)
            || self.atoms.iter().any(is_in_ellipsoid)
            || self.recedes(&var.into()) && self.recedes(&-Poly::from(var))
    }

    /// Whether `moving` cannot grow along any direction that the atoms leave open. Each monomial counts as a
    /// coordinate of its own, so by Farkas' lemma some sum of the atoms then bounds it.
    fn recedes(&self, moving: &Poly) -> bool {
        let mut monomials = Vec::new();
        let mut flat = |poly: &Poly| -> Poly {
            let coordinate = |(monomial, factor): &(_, Rational)| {
                let place = monomials.iter().position(|it| it == monomial).unwrap_or_else(|| {
                    monomials.push(Monomial::clone(monomial));
                    monomials.len() - 1
                });
                (Var(place as u32).into(), factor.clone())
            };
            poly.terms().iter().map(coordinate).collect()
        };
        let mut cone = Facts::default();
        for (poly, sign) in &self.atoms {
            let sign = if *sign == Sign::Zero { Sign::Zero } else { Sign::NotNegative };
            cone.add(&flat(&self.moving_part(poly)), sign);
        }
        cone.holds(&-flat(moving), Sign::NotNegative)
    }

    /// Without the terms in symbols alone.
    pub fn moving_part(&self, poly: &Poly) -> Poly {
        poly.terms().iter().filter(|it| it.0.vars().any(|var| self.varies(var))).cloned().collect()
    }

    /// The values that a symbol may have, where an assumption lists them or it is an integer in a short range.
    pub fn values(&self, symbol: Var, most: i64) -> Option<Vec<Rational>> {
        let root = |part: &Formula| match part {
            Formula::Atom(poly, Sign::Zero) => {
                linear_root(poly).filter(|it| it.0 == symbol).map(|it| it.1)
            }
            _ => None,
        };
        let listed = self.others.iter().find_map(|other| match &other.0 {
            Formula::Any(parts) => parts.iter().map(root).collect::<Option<BTreeSet<_>>>(),
            _ => None,
        });
        let counted = || {
            let Interval { low, high } = self.range(&symbol.into());
            let (low, high) = low.zip(high).filter(|_| self.is_integer(symbol))?;
            let count = (high - &low).to_i64().filter(|count| *count < most)?;
            Some((0..=count).map(|step| &low + Rational::from(step)).collect())
        };
        let is_possible = |value: &Rational| {
            self.admits(&Formula::zero(Poly::from(symbol) - Poly::from(value.clone())))
        };
        Some(listed.or_else(counted)?.into_iter().filter(is_possible).collect())
    }

    /// The linear equations that hold throughout, solved for variables where that can be, and else for symbols.
    pub fn solved(&self) -> Values {
        let is_tight = |(poly, sign): &&Atom| match sign {
            Sign::Zero => true,
            Sign::Positive => false,
            Sign::NotNegative => self.holds(&-poly, Sign::NotNegative),
        };
        let mut solved = Values::new();
        for symbol in self.others.iter().filter(|it| it.1.len() == 1).flat_map(|it| &it.1) {
            if let Some([value]) = self.values(*symbol, 1).as_deref() {
                solved.insert(*symbol, value.clone().into());
            }
        }
        for (zero, _) in self.atoms.iter().filter(|atom| atom.0.degree() == 1).filter(is_tight) {
            let zero = zero.substitute(|var| solved.get(&var));
            let unknowns = zero.vars().into_iter();
            let rank =
                |var: &Var| (self.varies(*var), zero.coefficient(&(*var).into()).abs().is_one());
            if let Some(var) = unknowns.max_by_key(rank) {
                solve_for(&mut solved, var, &zero);
            }
        }
        solved
    }
}

/// Adds the equation `zero`, in which `var` has a number for its coefficient and no solved variable occurs.
pub(crate) fn solve_for(solved: &mut Values, var: Var, zero: &Poly) {
    let value = Poly::from(var) - zero.scale(&zero.coefficient(&var.into()).inverse());
    solved.values_mut().for_each(|earlier| *earlier = earlier.substitute_one(var, &value));
    solved.insert(var, value);
}

/// Whether the first atom implies the second, by their constants alone.
fn subsumes((strong, strong_sign): &Atom, (weak, weak_sign): &Atom) -> bool {
    let form = |poly: &Poly| poly.terms().iter().take_while(|term| !term.0.is_one()).count();
    let (own, other) = (&strong.terms()[..form(strong)], &weak.terms()[..form(weak)]);
    let is_opposite = || {
        own.len() == other.len() && own.iter().zip(other).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
    };
    let room = if own == other {
        weak.constant_term() - strong.constant_term()
    } else if *strong_sign == Sign::Zero && is_opposite() {
        weak.constant_term() + strong.constant_term()
    } else {
        return false;
    };
    match weak_sign {
        Sign::Zero => *strong_sign == Sign::Zero && room.is_zero(),
        Sign::Positive if *strong_sign != Sign::Positive => room.is_positive(),
        Sign::Positive | Sign::NotNegative => !room.is_negative(),
    }
}

pub(crate) fn vars_of(formula: &Formula) -> BTreeSet<Var> {
    match formula {
        Formula::Atom(poly, _) => poly.vars(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(vars_of).collect(),
    }
}
