//! The hover on a draw: what the distribution is, its arguments, its mean and its variance.

use loopinv_algebra::{Field, Fraction, Integer, Poly, Var};
use loopinv_driver::notation::{Notation, Printer};
use loopinv_frontend::functions::Function;
use loopinv_frontend::source_map::DrawSource;
use loopinv_ir::program::{Action, Block as Statements, Distribution, Program, Role};
use loopinv_solvers::transformers::laws::raw_moments;

use crate::page::Block;

const MOST_ARGUMENTS: usize = 8;

pub fn draw(program: &Program, draw: &DrawSource) -> Vec<Block> {
    let printer = Printer::new(program, Notation::Unicode).cutting(12, 40);
    // A value that comes from another draw within the arguments has no name.
    let line = |(name, value): (String, Fraction)| {
        let is_named = value.vars().all(|var| program.role(var) != Some(&Role::Hidden));
        let value = printer.fraction(&value);
        (is_named && value != name).then(|| format!("{name} = {value}"))
    };
    let arguments: Vec<String> = arguments(program, draw).filter_map(line).collect();
    let moments = mean_and_variance(program, draw).into_iter().flatten();
    let moments = ["E", "Var"].map(str::to_owned).into_iter().zip(moments).filter_map(line);
    let lines: Vec<String> =
        (!arguments.is_empty()).then(|| arguments.join(", ")).into_iter().chain(moments).collect();
    let mut page = vec![
        Block::Heading(draw.function.usage()),
        Block::Text(draw.function.signature().summary.to_owned()),
    ];
    page.extend((!lines.is_empty()).then_some(Block::Formulas(lines)));
    page
}

fn arguments(program: &Program, draw: &DrawSource) -> impl Iterator<Item = (String, Fraction)> {
    let values = draw.arguments.iter().take(MOST_ARGUMENTS).map(|value| program.fraction(value));
    values.enumerate().filter_map(|(index, value)| match draw.function {
        Function::Categorical => Some((format!("p{index}"), value)),
        Function::DistExp => (!value.is_zero()).then(|| ("rate".into(), value.inverse())),
        function => Some((function.signature().parameters.get(index)?.to_string(), value)),
    })
}

fn mean_and_variance(program: &Program, draw: &DrawSource) -> Option<[Fraction; 2]> {
    match &program.statement(draw.site)?.action {
        Action::Draw(_, law) => of_law(program, law),
        Action::Random(options) => of_options(program, options),
        // A `DiscreteUniform` whose ends are no numbers is a shifted one that starts at 0.
        Action::Assign(_) => {
            let [low, high] = &draw.arguments[..] else { return None };
            let high = (high - low).as_constant()?.numerator();
            let [mean, variance] =
                of_law(program, &Distribution::DiscreteUniform { low: Integer::ZERO, high })?;
            Some([mean + program.fraction(low), variance])
        }
        Action::Compute(..)
        | Action::Havoc(..)
        | Action::Opaque { .. }
        | Action::Free(_)
        | Action::If(..)
        | Action::While(_)
        | Action::Assume(_)
        | Action::Require(_)
        | Action::Break
        | Action::Continue
        | Action::Mark => None,
    }
}

fn of_law(program: &Program, law: &Distribution) -> Option<[Fraction; 2]> {
    let (mut fresh, mut inverses) = (Var::fresh(program.slots.keys().copied()), Vec::new());
    let moments = raw_moments(law, 2, &mut |divisor| {
        let var = fresh.next()?;
        inverses.push((var, Some(program.fraction(divisor)).filter(|it| !it.is_zero())?.inverse()));
        Some(var.into())
    })?;
    let value = |var: Var| match inverses.iter().find(|inverse| inverse.0 == var) {
        Some((_, inverse)) => Some(inverse.clone()),
        None => Some(program.fraction(&var.into())),
    };
    Some(centered(moments[1].evaluate(value)?, moments[2].evaluate(value)?))
}

fn of_options(program: &Program, options: &[(Poly, Statements)]) -> Option<[Fraction; 2]> {
    let moment = |order| {
        let terms = options.iter().map(|(probability, block)| {
            let Action::Assign(updates) = &block.first()?.action else { return None };
            Some(probability * updates[0].1.pow(order))
        });
        Some(program.fraction(&terms.sum::<Option<Poly>>()?))
    };
    Some(centered(moment(1)?, moment(2)?))
}

fn centered(mean: Fraction, mean_square: Fraction) -> [Fraction; 2] {
    let variance = mean_square - &mean * &mean;
    [mean, variance]
}
