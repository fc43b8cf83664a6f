//! The state of lowering: it hands out slots and sites, and collects statements and diagnostics.

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::passes::Numbering;
use loopinv_ir::program::{
    Action, Block, COUNTER, Condition, FIRST_ANNOTATION_INDEX, Program, Requirement, Role, Site,
    Slot, Sort, Statement,
};
use loopinv_syntax::tree::{self, File, Name, for_each_statement};
use loopinv_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::annotations::Placed;
use crate::diagnostic::{Code, Diagnostic};
use crate::loop_language::names::{Meaning, Names, States, for_each_mention, targets};
use crate::source_map::{Occurrence, SourceMap};

/// The effort for multiplying out one expression, besides [`EFFORT_PER_BYTE`].
const EFFORT_PER_EXPRESSION: u64 = 200 * budget::MILLISECOND;
const EFFORT_PER_BYTE: u64 = 20;

/// Lowering failed, and a diagnostic says why.
pub struct Reported;

pub type Lowering<T> = Result<T, Reported>;

/// Where an expression stands, which decides what it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Draws and choices, which become statements.
    Program,
    /// Powers, quotients and remainders of any kind, which become slots; the counter and moments as given.
    /// After a loop, the counter is not the same in every run.
    Claim { counter: bool, moments: bool, after_loop: bool },
    /// As a claim, but with symbols only.
    Assumption,
    /// A value in one state.
    Goal,
}

/// A variable that is assigned once, before all loops, to a number or to an expression in the parameters.
pub struct Constant {
    pub value: Poly,
    /// The end of that assignment.
    pub from: TextSize,
}

pub struct Builder<'a> {
    pub names: &'a Names<'a>,
    pub states: &'a States<'a>,
    /// Only its slots are filled in.
    pub program: Program,
    pub source_map: SourceMap,
    pub diagnostics: Vec<Diagnostic>,
    /// The block that is being built.
    pub output: Block,
    pub scope: Scope,
    /// Where the statement or annotation at hand takes effect.
    pub position: TextSize,
    pub constants: FxHashMap<Var, Constant>,
    /// The outermost statements, up to the one around the statement at hand.
    pub so_far: &'a [tree::Statement],
    /// The index of the innermost loop around it.
    pub enclosing_loop: Option<usize>,
    /// Waiting until all statements are lowered.
    pub placed: Vec<Placed<'a>>,
    /// From here on, a broken line leaves open which statements run.
    pub unknown_control: Option<TextSize>,
    /// An assumption or a sort has an error, so a witness might break the one that was meant.
    pub lacks_an_assumption: bool,
    /// The parameters met so far.
    pub parameters: Vec<Var>,
    /// Of the names that are declared `Int` or `Nat`.
    pub sorts: FxHashMap<Meaning, Sort>,
    /// The loop at whose head the annotation at hand is read.
    pub head: Option<usize>,
    /// For [`loopinv_ir::program::ClaimSet::defined`].
    pub defined: Vec<(Site, Condition)>,
    /// Each mean of the claim at hand, as often as it is written.
    pub written_means: Vec<Var>,
    /// For [`loopinv_ir::program::Claim::cancelled`].
    pub cancelled_means: Vec<Var>,
    pub next_slot: u32,
    next_site: u32,
    vars: FxHashMap<Meaning, Var>,
    derived: FxHashMap<Role, Var>,
}

impl<'a> Builder<'a> {
    pub fn new(names: &'a Names<'a>, states: &'a States<'a>) -> Self {
        let mut program = Program::default();
        program.slots.insert(COUNTER, Slot::new(&names.counter, Role::Counter));
        Self {
            names,
            states,
            program,
            source_map: SourceMap::default(),
            diagnostics: Vec::new(),
            output: Vec::new(),
            scope: Scope::Program,
            position: TextSize::default(),
            constants: FxHashMap::default(),
            so_far: &[],
            enclosing_loop: None,
            placed: Vec::new(),
            unknown_control: None,
            lacks_an_assumption: false,
            parameters: Vec::new(),
            sorts: FxHashMap::default(),
            head: None,
            defined: Vec::new(),
            written_means: Vec::new(),
            cancelled_means: Vec::new(),
            next_slot: COUNTER.0 + 1,
            next_site: 0,
            vars: FxHashMap::default(),
            derived: FxHashMap::default(),
        }
    }

    /// The slot of a name, made when it is first asked for.
    pub fn var(&mut self, meaning: Meaning) -> Var {
        if let Some(var) = self.vars.get(&meaning) {
            return *var;
        }
        let var = match meaning {
            Meaning::Counter => COUNTER,
            Meaning::Start(index) => Var(self.var(Meaning::Variable(index)).0 + 1),
            Meaning::Variable(index) if self.names.variables[index].is_hidden() => self.hidden(),
            Meaning::Variable(index) => {
                let variable = &self.names.variables[index];
                let var = self.add_slot(
                    &variable.name.text,
                    Role::Variable { start: Var(self.next_slot + 1) },
                );
                let start = self.add_slot(&variable.start, Role::Start);
                self.program.declare(start, self.sort(Meaning::Start(index)));
                var
            }
            Meaning::Parameter(index) => {
                let var = self.add_slot(&self.names.parameters[index].text, Role::Parameter);
                self.parameters.push(var);
                self.program.declare(var, self.sort(meaning));
                var
            }
        };
        self.vars.insert(meaning, var);
        var
    }

    pub fn sort(&self, meaning: Meaning) -> Sort {
        self.sorts.get(&meaning).copied().unwrap_or_default()
    }

    pub fn named_var(&mut self, name: &Name) -> Option<Var> {
        self.names.meaning(name).map(|meaning| self.var(meaning))
    }

    /// The slots of those names that are variables.
    pub fn variables<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) -> Vec<Var> {
        names
            .into_iter()
            .filter_map(|name| Some(self.var(Meaning::Variable(self.names.variable(name)?))))
            .collect()
    }

    pub fn hidden(&mut self) -> Var {
        self.add_slot("", Role::Hidden)
    }

    /// A hidden variable whose writer keeps it in the sort.
    pub fn hidden_of(&mut self, sort: Sort) -> Var {
        let var = self.hidden();
        self.program.slots.entry(var).and_modify(|slot| slot.sort = sort);
        var
    }

    /// The slot for a value that its role defines. Equal roles share one.
    pub fn derived(&mut self, role: Role) -> Var {
        self.derived.get(&role).copied().unwrap_or_else(|| {
            let var = self.add_slot("", role.clone());
            self.derived.insert(role, var);
            var
        })
    }

    /// From now on, new slots are those of annotations.
    pub fn finish_numbering(&mut self) {
        self.next_slot = self.next_slot.max(FIRST_ANNOTATION_INDEX);
    }

    fn add_slot(&mut self, name: &str, role: Role) -> Var {
        let var = Var(self.next_slot);
        self.next_slot += 1;
        self.program.slots.insert(var, Slot::new(name, role));
        var
    }

    pub fn site(&mut self, range: TextRange) -> Site {
        let site = Site(self.next_site);
        self.next_site += 1;
        self.source_map.sites.insert(site, range);
        site
    }

    /// With what it requires before it.
    pub fn emit(&mut self, range: TextRange, action: Action) -> Site {
        if let Some(requirement) = Requirement::of(&action) {
            self.require(range, requirement);
        }
        let site = self.site(range);
        self.output.push(Statement { site, action });
        site
    }

    /// Only a statement can meet a fault. A claim is neither true nor false where it has no value.
    pub fn require(&mut self, range: TextRange, requirement: Requirement) {
        if self.scope == Scope::Program {
            self.emit(range, Action::Require(requirement));
        }
    }

    /// The statements that `build` emits, as a block of their own.
    pub fn nested<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.output);
        let result = build(self);
        let mut block = std::mem::replace(&mut self.output, outer);
        block.shrink_to_fit();
        (block, result)
    }

    /// Lowers the expression at `range` with bounded effort. If that fails, it leaves no statements behind.
    pub fn bounded<T>(
        &mut self,
        range: TextRange,
        build: impl FnOnce(&mut Self) -> Lowering<T>,
    ) -> Lowering<T> {
        let effort = EFFORT_PER_EXPRESSION + EFFORT_PER_BYTE * u64::from(u32::from(range.len()));
        let (scope, draws) = (self.scope, self.source_map.draws.len());
        let (block, outcome) = self.nested(|builder| budget::attempt(effort, || build(builder)));
        self.scope = scope;
        let result = outcome
            .unwrap_or_else(|| self.fail(Code::Limit, range, "this is too large to multiply out"));
        match result {
            Ok(_) => self.output.extend(block),
            Err(Reported) => self.source_map.draws.truncate(draws),
        }
        result
    }

    pub fn report<T>(&mut self, diagnostic: Diagnostic) -> Lowering<T> {
        self.diagnostics.push(diagnostic);
        Err(Reported)
    }

    pub fn fail<T>(
        &mut self,
        code: Code,
        range: TextRange,
        title: impl Into<String>,
    ) -> Lowering<T> {
        self.report(Diagnostic::new(code, range, title))
    }

    pub fn record_occurrences(&mut self, file: &File) {
        let mut found = Vec::new();
        let mut record = |name: &Name, is_write| {
            found.extend(self.named_var(name).map(|var| Occurrence {
                range: name.range,
                var,
                is_write,
            }));
        };
        for declaration in file.types.iter().flat_map(|types| &types.declarations) {
            declaration.names.iter().for_each(|name| record(name, false));
            declaration
                .arguments
                .iter()
                .for_each(|value| value.for_each_name(&mut |name| record(name, false)));
        }
        for_each_statement(&file.statements, &mut |statement| {
            targets(statement).iter().for_each(|name| record(name, true));
            for_each_mention(statement, &mut |name| record(name, false));
        });
        found.sort_by_key(|occurrence| occurrence.range.start());
        // In `x += 1` one name is both written and read.
        found.dedup_by_key(|occurrence| occurrence.range);
        self.source_map.occurrences = found;
    }
}

impl Numbering for Builder<'_> {
    fn hidden_variable(&mut self) -> Var {
        self.hidden()
    }

    fn site_like(&mut self, original: Site) -> Site {
        self.site(self.source_map.site(original))
    }
}
