//! Gives a name to the difference of two variables, where that is all that a loop's tests see of them.
//!
//! In `while abs(a - b) < 2: a, b = a + c, b + 1 - c` both scores are unbounded, but their difference has five values.
//! It becomes a hidden variable that is kept up to date, and that is read in their place. The runs stay what they were.

use std::borrow::Cow;
use std::collections::BTreeSet;

use loopinv_algebra::{Field, Poly, Var};
use loopinv_ir::flow::{Dependencies, assigned_in};
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{Action, Program, Sort, Statement, for_each_statement};

use crate::terms::Values;

const MOST_CANDIDATES: usize = 4;

/// `first` plus a multiple of `second`.
struct Difference {
    form: Poly,
    first: Var,
    second: Var,
}

/// With what each new variable stands for. Only loops that stand in no other statement are changed.
pub(super) fn named(program: &Program) -> (Cow<'_, Program>, Values) {
    let (mut program, mut meanings) = (Cow::Borrowed(program), Values::new());
    for place in (0..program.body.len()).rev() {
        let statement = &program.body[place];
        let candidates =
            if statement.as_loop().is_some() { candidates(statement) } else { Vec::new() };
        if candidates.is_empty() {
            continue;
        }
        let decisive = statement.within().filter(|it| !matches!(it.action, Action::Assign(_)));
        let steering = Dependencies::of(&program).cone(decisive.flat_map(|it| it.action.reads()));
        let mut fresh = Fresh::beside(&program);
        let name = fresh.var(Sort::Real);
        let mut tried =
            candidates.into_iter().filter(|it| steering.contains(&it.first)).take(MOST_CANDIDATES);
        if let Some((changed, form)) =
            tried.find_map(|it| Some((it.put_into(statement, name, &steering)?, it.form)))
        {
            let program = program.to_mut();
            program.body.splice(place..=place, [fresh.assignment(name, form.clone()), changed]);
            fresh.register(program);
            meanings.insert(name, form);
        }
    }
    (program, meanings)
}

fn candidates(statement: &Statement) -> Vec<Difference> {
    let (changing, mut found) =
        (assigned_in(std::slice::from_ref(statement)), Vec::<Difference>::new());
    for poly in statement.within().flat_map(|it| it.action.polys()) {
        let terms =
            poly.terms().iter().filter(|term| term.0.vars().any(|var| changing.contains(&var)));
        let form: Poly = terms.cloned().collect();
        if let (&[first, second], 1) = (&Vec::from_iter(form.vars())[..], form.degree()) {
            let form = form.scale(&form.coefficient(&first.into()).inverse());
            found.extend(found.iter().all(|it| it.form != form).then_some(Difference {
                form,
                first,
                second,
            }));
        }
    }
    found
}

impl Difference {
    /// `None` unless the variables that are `steering` the loop, and the difference itself, need neither of the two.
    fn put_into(
        &self,
        statement: &Statement,
        name: Var,
        steering: &BTreeSet<Var>,
    ) -> Option<Statement> {
        let first = Poly::from(name) + Poly::from(self.first) - &self.form;
        let by_name = |poly: &Poly| {
            Some(poly.substitute_one(self.first, &first)).filter(|it| !it.mentions(self.second))
        };
        let is_own = |var: &Var| [self.first, self.second].contains(var);
        let (mut changed, mut fits) = (statement.clone(), true);
        for_each_statement(std::slice::from_mut(&mut changed), &mut |statement| {
            let mut replace = |poly: &Poly| {
                let replaced = by_name(poly);
                fits &= replaced.is_some();
                replaced.unwrap_or_default()
            };
            let Action::Assign(updates) = &mut statement.action else {
                statement.action.rewrite(&mut replace);
                fits &= !statement.action.targets().iter().any(is_own);
                return;
            };
            let next =
                self.form.substitute(|var| updates.iter().find(|it| it.0 == var).map(|it| &it.1));
            for (_, value) in
                updates.iter_mut().filter(|it| !is_own(&it.0) && steering.contains(&it.0))
            {
                *value = replace(value);
            }
            if next != self.form {
                updates.push((name, replace(&next)));
            }
        });
        fits.then_some(changed)
    }
}
