//! Prints a tree without its ranges, fully bracketed, so that two trees can be compared.

use loopinv_syntax::parse;
use loopinv_syntax::tree::{
    Expression, ExpressionKind, Name, ProductOperator, Sign, Statement, StatementKind,
};

pub fn of(text: &str) -> String {
    let tree = parse(text).tree;
    let declarations = tree.types.iter().flat_map(|types| &types.declarations);
    let declared = declarations.map(|it| {
        format!("{}: {}({}); ", names(&it.names), it.kind.text, list(&it.arguments, ", "))
    });
    declared.collect::<String>() + &block(&tree.statements)
}

fn block(statements: &[Statement]) -> String {
    statements.iter().map(statement).collect::<Vec<_>>().join("; ")
}

fn statement(statement: &Statement) -> String {
    let clauses = || -> String {
        statement
            .clauses()
            .map(|it| format!(" {} <{}>", expression(&it.condition), block(&it.body)))
            .collect()
    };
    match &statement.kind {
        StatementKind::Defined(_) => unreachable!("no loop file has this"),
        StatementKind::Assign { targets, values } => {
            format!("{} = {}", names(targets), list(values, ", "))
        }
        StatementKind::If { .. } => format!("if{}", clauses()),
        StatementKind::While { .. } => format!("while{}", clauses()),
        StatementKind::For { variable, .. } => {
            format!("for {}{}", names(variable.as_slice()), clauses())
        }
        StatementKind::Break => "break".into(),
        StatementKind::Continue => "continue".into(),
        StatementKind::Assume(condition) => format!("assume {}", expression(condition)),
        StatementKind::Skip => "skip".into(),
        StatementKind::Annotation(it) => {
            format!("@{} {}", it.kind.keyword(), list(&it.arguments, ", "))
        }
        StatementKind::Broken(it) if it.affects_control => "broken control".into(),
        StatementKind::Broken(it) => {
            format!("broken({} | {})", names(&it.targets), names(&it.mentions))
        }
    }
}

fn names(names: &[Name]) -> String {
    names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(", ")
}

fn list(expressions: &[Expression], separator: &str) -> String {
    expressions.iter().map(expression).collect::<Vec<_>>().join(separator)
}

fn expression(node: &Expression) -> String {
    use ExpressionKind::*;
    let sign = |sign: &Sign| if *sign == Sign::Plus { '+' } else { '-' };
    let operator = |operator: &ProductOperator| ["*", "/", "//", "%"][*operator as usize];
    let inner = match &node.kind {
        ExpressionKind::Any(_) | ExpressionKind::Unknown { .. } | ExpressionKind::OnEntry(_) => {
            unreachable!("no loop file has this")
        }
        Number(number) => return number.value().reduced().to_string(),
        Name(name) => return name.text.clone(),
        Call(function, arguments) => {
            return format!("{}({})", function.text, list(arguments, ", "));
        }
        Parenthesized(inner) => return expression(inner),
        Boolean(value) => return value.to_string(),
        AnyValue => return "any".into(),
        FreeCondition => return "*".into(),
        Broken(mentions) => return format!("broken({})", names(mentions)),
        Signed(which, operand) => format!("{}{}", sign(which), expression(operand)),
        Sum(terms) => terms
            .iter()
            .map(|(s, term)| format!("{}{}", sign(s), expression(term)))
            .collect::<String>()[1..]
            .into(),
        Product(factors) => factors
            .iter()
            .map(|(o, factor)| format!("{}{}", operator(o), expression(factor)))
            .collect::<String>()[1..]
            .into(),
        Power(base, exponent) => format!("{}^{}", expression(base), expression(exponent)),
        RandomChoice { options, probabilities } => {
            format!("{} with {}", list(options, " | "), list(probabilities, " | "))
        }
        FreeChoice(options) => list(options, " [] "),
        Conditional { cases, otherwise } => {
            let case = |(value, condition): &(_, _)| {
                format!("{} if {} else ", expression(value), expression(condition))
            };
            cases.iter().map(case).collect::<String>() + &expression(otherwise)
        }
        Comparison(first, links) => links.iter().fold(expression(first), |left, (which, right)| {
            format!("{left} {which:?} {}", expression(right))
        }),
        Implies(parts) => list(parts, " ==> "),
        Not(operand) => format!("!{}", expression(operand)),
        And(parts) => list(parts, " && "),
        Or(parts) => list(parts, " || "),
    };
    format!("({inner})")
}
