//! Holds each fact of a report against the runs for one value of the parameter.

use loopinv_algebra::{Field, Rational};
use serde_json::Value;

use crate::expressions::{Expression, Scope, parse};
use crate::programs::Program;
use crate::runs::{HORIZON, Law, Moments, Runs, State, mass, with};

pub struct Audit<'a> {
    pub program: &'a Program,
    pub runs: Runs,
    pub symbols: State,
    /// Whether a line has an error of its own, as a constant divisor of 0 is. That needs no run, and runs go on past it.
    pub has_wrong_line: bool,
    /// How many facts could be held against a run.
    pub checked: usize,
    pub false_facts: Vec<String>,
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], |it| it)
}

fn read(value: &Value) -> Expression {
    parse(value.as_str().unwrap())
}

impl Audit<'_> {
    fn expect(&mut self, truth: Option<bool>, what: &str, fact: &dyn std::fmt::Display) {
        self.checked += usize::from(truth.is_some());
        if truth == Some(false) {
            self.false_facts.push(format!("{what} {fact}, for p = {}", self.symbols["p"]));
        }
    }

    fn at(&self, n: usize) -> State {
        with(&self.symbols, &State::from([("n", Rational::from(n as i64))]))
    }

    fn is_met(&self, conditions: &Value) -> bool {
        list(conditions).iter().all(|it| read(it).holds(&self.symbols) == Some(true))
    }

    /// `None` where no state could be asked.
    fn throughout(
        &self,
        law: &Law,
        scope: &State,
        holds: impl Fn(&dyn Scope) -> Option<bool>,
    ) -> Option<bool> {
        law.keys().filter_map(|state| holds(&with(scope, state))).reduce(|all, one| all && one)
    }

    fn at_each_visit(&self, holds: impl Fn(&dyn Scope) -> Option<bool>) -> Option<bool> {
        let visits = self.runs.visits.iter().enumerate();
        visits
            .filter_map(|(n, it)| self.throughout(&it.at_head, &self.at(n), &holds))
            .reduce(|all, one| all && one)
    }

    /// For each `n` that some run gets to, and at which the moments are known.
    fn at_each_n(&self, holds: impl Fn(usize, &dyn Scope) -> Option<bool>) -> Option<bool> {
        let visits = self
            .runs
            .visits
            .iter()
            .enumerate()
            .filter(|it| it.1.is_exact && !it.1.at_head.is_empty());
        visits
            .filter_map(|(n, it)| holds(n, &Moments(&it.counted, &self.at(n))))
            .reduce(|all, one| all && one)
    }

    fn is_complete(&self) -> bool {
        !self.runs.has_fault && !self.runs.is_cut
    }

    pub fn of_loop(&mut self, found: &Value) {
        for generator in list(&found["invariants"]["generators"]) {
            self.expect(
                self.at_each_visit(|it| Some(!read(generator).holds(it)?)),
                "the invariant",
                generator,
            );
        }
        for bound in list(&found["bounds"]) {
            self.expect(self.at_each_visit(|it| read(bound).holds(it)), "the bound", bound);
        }
        if !self.runs.has_fault {
            for generator in list(&found["moment_invariants"]["generators"]) {
                self.expect(
                    self.at_each_n(|_, it| Some(!read(generator).holds(it)?)),
                    "the moment invariant",
                    generator,
                );
            }
        }
        list(&found["closed_forms"]).iter().for_each(|form| self.of_closed_form(form));
        list(&found["tails"]).iter().for_each(|tail| self.of_tail(tail));
        self.of_exit(&found["exit"]);
        self.of_termination(&found["termination"], found["class"]["choice"].as_str().unwrap());
    }

    fn of_closed_form(&mut self, form: &Value) {
        let goal = read(&form["goal"]);
        let agrees = |n: usize, scope: &dyn Scope| {
            Some(
                goal.value(scope)?
                    == read(list(&form["first"]).get(n).unwrap_or(&form["formula"]))
                        .value(scope)?,
            )
        };
        let truth = match goal.has_moments() {
            _ if !self.is_met(&form["nonzero"]) => None,
            true => self.at_each_n(agrees).filter(|_| !self.runs.has_fault),
            false => self.at_each_visit(|it| agrees(it.value("n")?.to_i64()? as usize, it)),
        };
        self.expect(truth, "the closed form", form);
    }

    fn of_tail(&mut self, tail: &Value) {
        for bound in list(&tail["at_most"]) {
            let truth = self
                .at_each_n(|_, it| Some(read(&tail["goal"]).value(it)? <= read(bound).value(it)?));
            self.expect(truth.filter(|_| !self.runs.has_fault), "the tail", tail);
        }
    }

    fn of_exit(&mut self, exit: &Value) {
        let (law, symbols) = (self.runs.on_exit.clone(), self.symbols.clone());
        for generator in list(&exit["generators"]) {
            self.expect(
                self.throughout(&law, &symbols, |it| Some(!read(generator).holds(it)?)),
                "on exit",
                generator,
            );
        }
        for bound in list(&exit["bounds"]) {
            self.expect(
                self.throughout(&law, &symbols, |it| read(bound).holds(it)),
                "on exit",
                bound,
            );
        }
        for value in list(&exit["values"]) {
            let agrees = |it: &dyn Scope| {
                Some(read(&value["goal"]).value(it)? == read(&value["value"]).value(it)?)
            };
            self.expect(
                self.throughout(&law, &symbols, agrees)
                    .filter(|_| self.is_met(&value["conditions"])),
                "on exit",
                value,
            );
        }
        let moments = Moments(&law, &symbols);
        let entered = Some(mass(&self.runs.visits[0].at_head))
            .filter(|it| !it.is_zero() && !self.runs.has_discarded);
        let mut quantities = vec![
            (&exit["probability"], entered.map(|all| mass(&law) / all)),
            (&exit["iterations"], moments.mean(&parse("n"))),
        ];
        quantities.extend(
            list(&exit["moments"]).iter().map(|it| (it, read(&it["goal"]).value(&moments))),
        );
        for (quantity, truth) in quantities {
            if !quantity.is_null() && self.is_complete() && self.is_met(&quantity["conditions"]) {
                let said = read(&quantity["value"]).value(&symbols);
                let agrees = if quantity["value"] == "diverges" {
                    truth.map(|_| false)
                } else {
                    truth.zip(said).map(|it| it.0 == it.1)
                };
                self.expect(agrees, "on exit", quantity);
            }
        }
    }

    fn of_termination(&mut self, termination: &Value, choice: &str) {
        let is_said_to_end = termination["ends"] == true
            || termination["ends_if"].is_string()
                && read(&termination["ends_if"]).holds(&self.symbols) == Some(true);
        if !is_said_to_end || self.runs.has_fault {
            return;
        }
        let visits = &self.runs.visits;
        let without_counter = |law: &Law| {
            Vec::from_iter(law.iter().map(|(state, mass)| {
                (with(state, &State::from([("i", Rational::zero())])), mass.clone())
            }))
        };
        let repeats = visits[1..].iter().any(|it| {
            !it.at_head.is_empty()
                && without_counter(&it.at_head) == without_counter(&visits[0].at_head)
        });
        let is_sure = choice.ends_with("deterministic");
        let counts = match is_sure {
            true => Vec::from_iter(self.runs.on_exit.keys().map(|state| state["n"].clone())),
            false => Vec::from_iter(
                Moments(&self.runs.on_exit, &self.symbols)
                    .mean(&parse("n"))
                    .filter(|_| self.is_complete() && !self.runs.has_discarded),
            ),
        };
        self.expect(
            (!self.program.guard.contains('i')).then_some(!repeats),
            "that it ends:",
            termination,
        );
        for (field, wrong_side) in
            [("at_most", std::cmp::Ordering::Greater), ("at_least", std::cmp::Ordering::Less)]
        {
            let bound = termination[field].as_str().and_then(|it| parse(it).value(&self.symbols));
            self.expect(
                bound.map(|bound| counts.iter().all(|count| count.cmp(&bound) != wrong_side)),
                field,
                termination,
            );
        }
    }

    /// Whether the claim holds, as far as the runs show.
    fn truth(&self, claim: &str, is_at_head: bool) -> Option<bool> {
        let claim = parse(claim);
        match (claim.has_moments(), is_at_head) {
            (true, true) => {
                self.at_each_n(|_, it| claim.holds(it)).filter(|_| !self.runs.has_fault)
            }
            (true, false) => claim
                .holds(&Moments(&self.runs.at_end, &self.symbols))
                .filter(|_| self.is_complete()),
            (false, true) => self.at_each_visit(|it| claim.holds(it)),
            (false, false) => {
                self.throughout(&self.runs.at_end, &self.symbols, |it| claim.holds(it))
            }
        }
    }

    pub fn of_claim(&mut self, claim: &str, is_at_head: bool, found: &Value, is_vacuous: bool) {
        if found["verdict"] == "proved" {
            self.expect(self.truth(claim, is_at_head), "proved:", &claim);
        }
        if is_vacuous {
            self.expect(Some(self.truth("false", is_at_head).is_none()), "vacuous:", &claim);
        }
        let (witness, runs) = (&found["witness"], &self.runs);
        let is_own = witness["values"]["p"]
            .as_str()
            .is_some_and(|it| parse(it).value(&self.symbols).as_ref() == Some(&self.symbols["p"]));
        let Some(n) = witness["n"]
            .as_u64()
            .map(|n| n as usize)
            .filter(|n| is_own && *n < HORIZON && !runs.has_free_choice && !self.has_wrong_line)
        else {
            return;
        };
        let (visits, parsed) = (&runs.visits[n], parse(claim));
        let is_real = match (parsed.has_moments(), is_at_head) {
            (true, true) if !runs.is_cut => Some(
                visits.is_exact
                    && parsed.holds(&Moments(&visits.counted, &self.at(n))) == Some(false),
            ),
            (true, true) => self
                .truth(claim, true)
                .filter(|_| visits.is_exact && !visits.at_head.is_empty())
                .map(|holds| !holds),
            _ if self.truth(claim, is_at_head) == Some(false) => Some(true),
            _ => (!runs.is_cut).then_some(false),
        };
        self.expect(is_real, "the witness against", &format!("{claim}: {witness}"));
    }

    pub fn of_fault(&mut self, diagnostic: &Value) {
        let truth = (!self.runs.is_cut && !self.runs.has_free_choice && !self.has_wrong_line)
            .then_some(self.runs.has_fault);
        self.expect(truth, "the error", diagnostic);
    }
}
