//! Rewritings of a program that keep its runs, and what they hold in every named variable.
//!
//! Each brings a program closer to polynomial updates under tests of finite variables, where the solvers are exact.
//! They add hidden variables only, so a result about the new program is one about the old.

mod counters;
mod divisions;
mod jumps;
mod observers;
mod requirements;

use loopinv_algebra::{Poly, Var};

pub use jumps::{Numbering, only_visits, structured_loop};
pub use observers::observe;
pub use requirements::{drop_evident_requirements, state_requirements_in_symbols};

use crate::program::{
    Action, Block, Branch, Condition, Program, Role, Site, Slot, Sort, Statement, statements,
};

/// The sites and the hidden variables that passes make are numbered from here.
const FIRST_SITE: u32 = 3 << 28;
const FIRST_VAR: u32 = 3 << 26;

/// Makes remainders by small numbers and counters that are only compared with numbers finite, and lets a quotient
/// and a remainder of the same operands share their value.
pub fn simplify(program: &mut Program) {
    divisions::share(program);
    divisions::track_residues(program);
    counters::saturate(program);
}

/// Hands out sites and hidden variables that a program does not have.
pub struct Fresh {
    site: u32,
    var: u32,
    made: Vec<(Var, Sort)>,
}

impl Fresh {
    pub fn beside(program: &Program) -> Fresh {
        let sites = statements(&program.body)
            .flat_map(|it| it.tests().into_iter().map(|test| test.0).chain([it.site]));
        let site = sites
            .map(|site| site.0)
            .filter(|site| (FIRST_SITE..2 * FIRST_SITE).contains(site))
            .max();
        let var = program.slots.range(Var(FIRST_VAR)..Var(FIRST_VAR + (1 << 26))).next_back();
        Fresh {
            site: site.map_or(FIRST_SITE, |last| last + 1),
            var: var.map_or(FIRST_VAR, |last| last.0.0 + 1),
            made: Vec::new(),
        }
    }

    pub fn site(&mut self) -> Site {
        self.site += 1;
        Site(self.site - 1)
    }

    /// [`Fresh::register`] gives it its slot.
    pub fn var(&mut self, sort: Sort) -> Var {
        self.var += 1;
        self.made.push((Var(self.var - 1), sort));
        Var(self.var - 1)
    }

    pub fn statement(&mut self, action: Action) -> Statement {
        Statement { site: self.site(), action }
    }

    pub fn assignment(&mut self, target: Var, value: Poly) -> Statement {
        self.statement(Action::Assign(vec![(target, value)]))
    }

    pub fn branch(&mut self, condition: Condition, body: Block, otherwise: Block) -> Statement {
        let branch = Branch { site: self.site(), condition, body };
        self.statement(Action::If(vec![branch], otherwise))
    }

    pub fn register(self, program: &mut Program) {
        program.slots.extend(
            self.made
                .into_iter()
                .map(|(var, sort)| (var, Slot { sort, ..Slot::new("", Role::Hidden) })),
        );
    }
}
