//! Refutes conjunctions that the simplex alone accepts, by what it does not know of products and whole numbers.
//!
//! Equations are substituted into the rest, which is rounded again. Then squares, and products of the
//! inequalities, are added: both are not negative, so a contradiction among them is a Positivstellensatz
//! certificate of low degree (Stengle 1974; Handelman 1988).

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sign;
use super::simplex::Conflict;
use super::system::{Atom, System};
use crate::factor::factor;
use crate::{Field, Monomial, Poly, Rational, Var, budget};

const MOST_PRODUCTS: usize = 160;
const MOST_FACTORED_DEGREE: u32 = 6;
const MOST_FACTORED_TERMS: usize = 8;

/// An atom, with the tags of those that it follows from.
#[derive(Clone)]
struct Fact {
    atom: Atom,
    causes: Conflict,
}

struct Facts<'a> {
    list: Vec<Fact>,
    known: FxHashSet<Atom>,
    integers: &'a BTreeSet<Var>,
}

pub(super) fn check<'a>(
    atoms: impl Iterator<Item = (&'a Atom, usize)>,
    integers: &BTreeSet<Var>,
) -> Result<(), Conflict> {
    let mut facts = Facts { list: Vec::new(), known: FxHashSet::default(), integers };
    for (atom, tag) in atoms {
        facts.add(&atom.poly, atom.sign, [tag].into())?;
    }
    while facts.eliminate_one()? {}
    facts.drop_weaker();
    let (mut system, given) = (System::default(), facts.list.len());
    facts.solve(&mut system, 0)?;
    let products: BTreeSet<Monomial> =
        system.monomials.keys().filter(|monomial| monomial.degree() > 1).cloned().collect();
    if products.is_empty() {
        return Ok(());
    }
    facts.add_squares(&products)?;
    facts.add_products(given, &products)?;
    facts.solve(&mut system, given)
}

impl Facts<'_> {
    fn add(&mut self, poly: &Poly, sign: Sign, causes: Conflict) -> Result<(), Conflict> {
        budget::spend(8);
        match Atom::new(poly, sign, self.integers) {
            Err(false) => return Err(causes),
            Ok(atom) if self.known.insert(atom.clone()) => self.list.push(Fact { atom, causes }),
            _ => {}
        }
        Ok(())
    }

    fn solve(&self, system: &mut System, from: usize) -> Result<(), Conflict> {
        let imposed = self.list.iter().enumerate().skip(from).try_for_each(|(index, fact)| {
            let bounds = system.bounds(&fact.atom);
            system.impose(&bounds, index)
        });
        let causes = |index: usize| self.list[index].causes.iter().copied();
        let checked = imposed.and_then(|()| system.simplex.check());
        checked.map_err(|conflict| conflict.into_iter().flat_map(causes).collect())
    }

    /// Keeps only the tightest bound on each form.
    fn drop_weaker(&mut self) {
        self.list.sort_by_cached_key(|fact| (fact.atom.poly.constant_term(), fact.atom.sign));
        let mut forms = FxHashSet::default();
        self.list.retain(|Fact { atom, .. }| {
            atom.sign == Sign::Zero
                || forms.insert(&atom.poly - Poly::from(atom.poly.constant_term()))
        });
        self.list.sort_by_key(|fact| (fact.atom.poly.degree(), fact.atom.poly.terms().len()));
    }

    /// The variable that an equation is best solved for, with a cost. Whole numbers must stay visibly whole.
    fn solvable(&self, poly: &Poly) -> Option<(u32, Var)> {
        let candidates = poly.solvable_vars().map(|var| {
            let is_whole = self.integers.contains(&var);
            let divides = is_whole && !poly.coefficient(&var.into()).abs().is_one();
            (3 * poly.degree() + u32::from(is_whole) + u32::from(divides), var)
        });
        candidates.min_by_key(|candidate| (candidate.0, std::cmp::Reverse(candidate.1)))
    }

    /// Substitutes one equation away, if there is one to solve.
    fn eliminate_one(&mut self) -> Result<bool, Conflict> {
        let mut weak: FxHashMap<&Poly, &Conflict> = FxHashMap::default();
        let mut pinched = Vec::new();
        for fact in self.list.iter().filter(|fact| fact.atom.sign == Sign::NotNegative) {
            if let Some(other) = weak.get(&-&fact.atom.poly) {
                pinched.push((fact.atom.poly.clone(), *other | &fact.causes));
            }
            weak.insert(&fact.atom.poly, &fact.causes);
        }
        pinched.into_iter().try_for_each(|(poly, causes)| self.add(&poly, Sign::Zero, causes))?;

        let equations = self.list.iter().filter(|fact| fact.atom.sign == Sign::Zero);
        let solved = equations.filter_map(|fact| Some((self.solvable(&fact.atom.poly)?, fact)));
        let Some(((_, var), equation)) = solved.min_by_key(|found| found.0.0) else {
            return Ok(false);
        };
        let image = equation.atom.poly.solved_for(var);
        let causes = equation.causes.clone();
        let touched: Vec<Fact> = self.list.extract_if(.., |f| f.atom.poly.mentions(var)).collect();
        for Fact { atom, causes: own } in touched {
            self.add(&atom.poly.substitute_one(var, &image), atom.sign, &own | &causes)?;
        }
        Ok(true)
    }

    fn add_squares(&mut self, products: &BTreeSet<Monomial>) -> Result<(), Conflict> {
        let mut roots: Vec<Poly> = Vec::new();
        let mut others: Vec<Poly> = Vec::new();
        for monomial in products {
            let root: Monomial = monomial.powers().iter().map(|p| (p.0, p.1 / 2)).collect();
            if &(&root * &root) == monomial {
                let is_whole = root.vars().all(|var| self.integers.contains(&var));
                let root = Poly::from(root);
                if is_whole {
                    others.extend([root.pow(2) - &root, root.pow(2) + &root]);
                }
                roots.extend([&root - Poly::one(), &root + Poly::one(), root]);
            } else if let [(a, 1), (b, 1)] = *monomial.powers()
                && [a, b].iter().all(|&var| products.contains(&Monomial::power(var, 2)))
            {
                roots.extend([Poly::from(a) - Poly::from(b), Poly::from(a) + Poly::from(b)]);
            }
        }
        for Fact { atom: Atom { poly, .. }, .. } in &self.list {
            match poly.degree() {
                2 => roots.extend(completed_squares(poly.clone())),
                3..=MOST_FACTORED_DEGREE if poly.terms().len() <= MOST_FACTORED_TERMS => {
                    for (factor, power) in factor(poly).1 {
                        if power > 1 {
                            roots.push(factor.pow(power / 2));
                        } else if factor.degree() == 2 {
                            roots.extend(completed_squares(factor));
                        }
                    }
                }
                _ => {}
            }
        }
        let mut lemmas = roots.iter().map(|root| root.pow(2)).chain(others);
        lemmas.try_for_each(|lemma| self.add(&lemma, Sign::NotNegative, Conflict::new()))
    }

    /// Multiplies facts by the `given` ones, and equations by variables, where that leads towards `products`.
    fn add_products(
        &mut self,
        given: usize,
        products: &BTreeSet<Monomial>,
    ) -> Result<(), Conflict> {
        let vars: BTreeSet<Var> = products.iter().flat_map(Monomial::vars).collect();
        let is_useful = |a: &Poly, b: &Poly| {
            let top = |poly: &Poly| -> Vec<Monomial> {
                let terms = poly.terms().iter().take_while(|term| term.0.degree() == poly.degree());
                terms.map(|term| term.0.clone()).collect()
            };
            let (left, right) = (top(a), top(b));
            budget::spend((left.len() * right.len() * products.len()) as u64 / 4 + 4);
            let mut pairs = left.iter().flat_map(|a| right.iter().map(move |b| a * b));
            pairs.any(|pair| products.iter().any(|product| pair.divides(product)))
        };
        let most = self.list.len() + MOST_PRODUCTS;
        let mut index = 0;
        while index < self.list.len() && self.list.len() < most {
            let fact = self.list[index].clone();
            if fact.atom.sign == Sign::Zero {
                for factor in vars.iter().map(|&var| Poly::from(var)) {
                    if is_useful(&fact.atom.poly, &factor) {
                        self.add(&(&fact.atom.poly * factor), Sign::Zero, fact.causes.clone())?;
                    }
                }
            }
            for other in 0..given.min(index + 1) {
                let Fact { atom, causes } = &self.list[other];
                let sign = fact.atom.sign.max(atom.sign);
                if fact.atom.sign.min(atom.sign) != Sign::Zero
                    && is_useful(&fact.atom.poly, &atom.poly)
                {
                    self.add(&(&fact.atom.poly * &atom.poly), sign, &fact.causes | causes)?;
                }
            }
            index += 1;
        }
        Ok(())
    }
}

/// The linear forms whose squares Lagrange's method takes out of a quadratic.
fn completed_squares(mut quadratic: Poly) -> Vec<Poly> {
    let mut forms = Vec::new();
    while let Some((var, factor)) =
        quadratic.terms().iter().find_map(|term| match term.0.powers() {
            [(var, 2)] => Some((*var, term.1.clone())),
            _ => None,
        })
    {
        let form = quadratic.derivative(var);
        quadratic -= form.pow(2).scale(&(factor * Rational::from(4)).inverse());
        forms.push(form);
    }
    forms
}
