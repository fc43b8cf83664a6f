//! Polyhedral cones, by the double description method (Motzkin, Raiffa, Thompson and Thrall 1953).
//!
//! A cone is kept as its generators. The inequalities that hold on it form the *dual* cone, so one routine
//! converts both ways. A polyhedron is the cone over it: its points have the first coordinate 1, and its
//! directions 0. Projections and convex hulls are then maps and unions of generators.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::Region;
use crate::{Field, Monomial, Poly, Rational, Var, budget};

const ROUNDING_PASSES: usize = 2;

/// The combinations of the `lines`, with any factors, and of the `rays`, with factors that are not negative.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cone {
    pub lines: BTreeSet<Vec<Rational>>,
    pub rays: BTreeSet<Vec<Rational>>,
}

impl Cone {
    /// Its image under a linear map.
    pub fn map(&self, linear: impl Fn(&[Rational]) -> Vec<Rational>) -> Cone {
        let images = |vectors: &BTreeSet<Vec<Rational>>| {
            let images = vectors.iter().map(|it| primitive(linear(it)));
            images.filter(|it| !it.iter().all(Rational::is_zero)).collect()
        };
        Cone { lines: images(&self.lines), rays: images(&self.rays) }
    }

    /// The least cone that has them all.
    pub fn hull<'c>(cones: impl IntoIterator<Item = &'c Cone>) -> Cone {
        let mut hull = Cone::default();
        for cone in cones {
            budget::spend(4 * (cone.lines.len() + cone.rays.len()) as u64);
            hull.lines.extend(cone.lines.iter().cloned());
            hull.rays.extend(cone.rays.iter().cloned());
        }
        hull
    }

    /// The vectors whose product with no member is negative. No generator of it follows from the others.
    pub fn dual(&self, width: usize) -> Cone {
        let mut dual = Description::everything(width);
        self.lines.iter().for_each(|line| dual.cut(line, true));
        self.rays.iter().for_each(|ray| dual.cut(ray, false));
        dual.into_cone()
    }

    /// The equations and the facets of the cone, as combinations of 1 and the `coordinates` after it.
    pub fn constraints(&self, coordinates: &[Poly]) -> Region {
        let dual = self.dual(1 + coordinates.len());
        let combine = |factors: &Vec<Rational>| {
            let terms = coordinates.iter().zip(&factors[1..]).map(|(poly, it)| poly.scale(it));
            terms.sum::<Poly>() + Poly::from(factors[0].clone())
        };
        let zero = dual.lines.iter().map(combine).collect();
        Region { zero, not_negative: dual.rays.iter().map(combine).collect(), positive: Vec::new() }
    }
}

impl Region {
    /// A cone that has `(1, forms…)` for each point at which the `integers` are integers. Each monomial counts
    /// as a coordinate of its own, so it is the least such cone only where all is linear and real.
    pub fn image(&self, forms: &[Poly], integers: &BTreeSet<Var>) -> Cone {
        let mut columns = BTreeMap::from([(Monomial::one(), 0)]);
        for (monomial, _) in self.atoms().map(|it| it.0).chain(forms).flat_map(Poly::terms) {
            let next = columns.len();
            columns.entry(monomial.clone()).or_insert(next);
        }
        let row = |poly: &Poly| {
            let mut row = vec![Rational::zero(); columns.len()];
            poly.terms().iter().for_each(|term| row[columns[&term.0]] = term.1.clone());
            row
        };
        let mut points = Description::everything(columns.len());
        self.zero.iter().for_each(|poly| points.cut(&row(poly), true));
        let squares = columns.keys().filter(|it| it.powers().iter().all(|power| power.1 % 2 == 0));
        squares.for_each(|square| points.cut(&row(&square.clone().into()), false));
        self.inequalities().for_each(|poly| points.cut(&row(poly), false));
        let whole = columns.iter().filter(|it| it.0.vars().all(|var| integers.contains(&var)));
        let whole = Vec::from_iter(whole.map(|it| *it.1));
        for _ in 0..ROUNDING_PASSES {
            whole.iter().for_each(|&column| points.round(column));
        }
        if points.rays.iter().all(|ray| ray.vector[0].is_zero()) {
            return Cone::default();
        }
        let rows = Vec::from_iter([Poly::one()].iter().chain(forms).map(row));
        points.into_cone().map(|point| rows.iter().map(|row| dot(row, point)).collect())
    }
}

/// The generators of the vectors that satisfy the constraints so far.
struct Description {
    lines: Vec<Vec<Rational>>,
    rays: Vec<Ray>,
    inequalities: usize,
}

struct Ray {
    vector: Vec<Rational>,
    /// A bit for each inequality, set if the ray has no room in it.
    tight: SmallVec<[u64; 2]>,
}

impl Description {
    fn everything(width: usize) -> Description {
        budget::spend((width * width) as u64 / 4);
        let unit = |i| (0..width).map(|j| Rational::from(i64::from(i == j))).collect();
        Description { lines: (0..width).map(unit).collect(), rays: Vec::new(), inequalities: 0 }
    }

    fn into_cone(self) -> Cone {
        let rays = self.rays.into_iter().map(|ray| ray.vector).collect();
        Cone { lines: self.lines.into_iter().collect(), rays }
    }

    /// Keeps what has a product with `normal` that is not negative, or zero. Equations must come first.
    fn cut(&mut self, normal: &[Rational], is_equation: bool) {
        let crossing = self.lines.iter().rposition(|line| !dot(line, normal).is_zero());
        let Some(crossing) = crossing else {
            return if !is_equation {
                self.cut_rays(normal)
            };
        };
        let line = self.lines.remove(crossing);
        let scale = dot(&line, normal).inverse();
        let line = Vec::from_iter(line.iter().map(|it| it * &scale));
        for other in self.lines.iter_mut().chain(self.rays.iter_mut().map(|ray| &mut ray.vector)) {
            let excess = dot(other, normal);
            if !excess.is_zero() {
                *other = combination(&Rational::one(), other, &-excess, &line);
            }
        }
        if !is_equation {
            let mut ray = Ray { vector: primitive(line), tight: SmallVec::new() };
            (0..self.inequalities).for_each(|index| ray.mark(index, true));
            ray.mark(self.inequalities, false);
            self.rays.iter_mut().for_each(|other| other.mark(self.inequalities, true));
            self.rays.push(ray);
            self.inequalities += 1;
        }
    }

    fn cut_rays(&mut self, normal: &[Rational]) {
        let rooms = Vec::from_iter(self.rays.iter().map(|ray| dot(&ray.vector, normal)));
        if !rooms.iter().any(Rational::is_negative) {
            return;
        }
        let mut between = Vec::new();
        for inside in (0..rooms.len()).filter(|&it| rooms[it].is_positive()) {
            for outside in (0..rooms.len()).filter(|&it| rooms[it].is_negative()) {
                budget::spend(1 + self.rays.len() as u64 / 8);
                let (a, b) = (&self.rays[inside], &self.rays[outside]);
                let tight: SmallVec<_> = a.tight.iter().zip(&b.tight).map(|(a, b)| a & b).collect();
                // Two rays span an edge exactly when no third is tight wherever both are.
                let is_on_face =
                    |ray: &&Ray| tight.iter().zip(&ray.tight).all(|(both, own)| both & !own == 0);
                if self.rays.iter().filter(is_on_face).nth(2).is_none() {
                    let vector =
                        combination(&-&rooms[outside], &a.vector, &rooms[inside], &b.vector);
                    between.push((Ray { vector, tight }, Rational::zero()));
                }
            }
        }
        let all = std::mem::take(&mut self.rays).into_iter().zip(rooms).chain(between);
        for (mut ray, room) in all.filter(|it| !it.1.is_negative()) {
            ray.mark(self.inequalities, room.is_zero());
            self.rays.push(ray);
        }
        self.inequalities += 1;
    }

    /// Rounds the least and the greatest value of a coordinate inwards.
    fn round(&mut self, column: usize) {
        for sign in [1, -1].map(Rational::from) {
            budget::spend(self.rays.len() as u64);
            let vectors = || self.rays.iter().map(|ray| &ray.vector);
            let escapes =
                |it: &Vec<Rational>| it[0].is_zero() && (&it[column] * &sign).is_positive();
            if self.lines.iter().any(|line| !line[column].is_zero()) || vectors().any(escapes) {
                continue;
            }
            let values =
                vectors().filter(|it| !it[0].is_zero()).map(|it| &it[column] * &sign / &it[0]);
            if let Some(most) = values.max().filter(|most| !most.is_integer()) {
                let mut normal = vec![Rational::zero(); self.rays[0].vector.len()];
                (normal[0], normal[column]) = (most.floor(), -sign);
                self.cut_rays(&normal);
            }
        }
    }
}

impl Ray {
    /// The inequalities must come in order.
    fn mark(&mut self, inequality: usize, is_tight: bool) {
        self.tight.resize(inequality / 64 + 1, 0);
        self.tight[inequality / 64] |= u64::from(is_tight) << (inequality % 64);
    }
}

fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    budget::spend(1 + a.len() as u64 / 8);
    a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| a * b).sum()
}

fn combination(x: &Rational, a: &[Rational], y: &Rational, b: &[Rational]) -> Vec<Rational> {
    primitive(
        a.iter().zip(b).map(|(a, b)| if b.is_zero() { x * a } else { x * a + y * b }).collect(),
    )
}

/// The positive multiple with coprime integer entries.
fn primitive(mut vector: Vec<Rational>) -> Vec<Rational> {
    let entries = vector.iter().filter(|it| !it.is_zero());
    let content = entries.fold(Rational::zero(), |content, entry| content.gcd(entry));
    if !content.is_zero() && !content.is_one() {
        vector.iter_mut().filter(|it| !it.is_zero()).for_each(|entry| *entry /= &content);
    }
    vector
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inequalities::{Answer, Formula, Solver};

    #[test]
    fn a_region_comes_back_from_its_generators() {
        let mut random = fastrand::Rng::with_seed(11);
        let (vars, reals) = ([0, 1, 2, 3].map(|it| Poly::from(Var(it))), BTreeSet::new());
        let implies = |premise: &Formula, conclusion: &Formula| {
            let broken = Formula::all([premise.clone(), conclusion.negated()]);
            Solver::new(&reals).solve(&broken) == Answer::Impossible
        };
        for _ in 0..200 {
            let sizes = [random.usize(..2), random.usize(..9)];
            let [zero, not_negative] = sizes.map(|size| {
                Vec::from_iter((0..size).map(|_| {
                    let form: Poly =
                        vars.iter().map(|it| it.scale(&random.i64(-2..3).into())).sum();
                    form + Poly::from(random.i64(-1..4))
                }))
            });
            let region = Region { zero, not_negative, positive: Vec::new() };
            let again = region.image(&vars, &reals).constraints(&vars);
            assert!(implies(&region.formula(), &again.formula()), "{region:?}");
            assert!(implies(&again.formula(), &region.formula()), "{region:?}");
        }
    }

    #[test]
    fn an_integer_coordinate_is_rounded() {
        let [x, q] = [0, 1].map(|it| Poly::from(Var(it)));
        let rest = &x - q.scale(&10.into());
        let not_negative = vec![x - Poly::one(), Poly::from(9) - &rest, rest];
        let region = Region { not_negative, ..Region::default() };
        let q = [q];
        let bounds = region.image(&q, &[Var(0), Var(1)].into()).constraints(&q);
        assert!(bounds.not_negative.contains(&q[0]), "{bounds:?}");
    }
}
