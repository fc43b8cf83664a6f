//! Each engine alone, on one thread and with no cache.

use criterion::{Criterion, criterion_group, criterion_main};
use loopinv_algebra::ideal::GroebnerBasis;
use loopinv_algebra::{Poly, Rational, UniPoly, Var, factor, lattice};
use loopinv_frontend::loop_language::lower;
use loopinv_frontend::{Lowered, Overrides};
use loopinv_solvers::class::classify;
use loopinv_solvers::{claims, solve};
use loopinv_syntax::parse;

macro_rules! programs {
    ($($path:literal),*) => {
        [$(($path.rsplit('/').next().unwrap(), include_str!(concat!("../../", $path, ".loop")))),*]
    };
}

fn lowered(text: &str) -> Lowered {
    lower(&parse(text), &Overrides::default())
}

fn front_end(criterion: &mut Criterion) {
    let text = include_str!("../../examples/euclid.loop").repeat(100);
    let (tree, problem) = (parse(&text), lowered(&text).problem(99));
    let mut group = criterion.benchmark_group("900 lines");
    group.bench_function("parse", |bench| bench.iter(|| parse(&text)));
    group.bench_function("lower", |bench| bench.iter(|| lower(&tree, &Overrides::default())));
    group.bench_function("classify", |bench| bench.iter(|| classify(&problem)));
}

fn algebra(criterion: &mut Criterion) {
    let var = |index: u32| Poly::from(Var(index % 5));
    let window = |start: u32, length: u32| (start..start + length).map(var).product::<Poly>();
    let mut cyclic: Vec<Poly> =
        (1..5).map(|length| (0..5).map(|it| window(it, length)).sum()).collect();
    cyclic.push(window(0, 5) - Poly::one());
    let dense = ((0..5).map(var).sum::<Poly>() + Poly::one()).pow(5);
    let cyclotomic = var(0).pow(105) - Poly::one();
    let pentanacci = [UniPoly::new([-1, -1, -1, -1, -1, 1].map(Rational::from).to_vec())];

    let mut group = criterion.benchmark_group("algebra");
    group.bench_function("multiply 252 terms", |bench| bench.iter(|| &dense * &dense));
    group.bench_function("basis of cyclic-5", |bench| bench.iter(|| GroebnerBasis::new(&cyclic)));
    group.bench_function("factor x^105 - 1", |bench| bench.iter(|| factor::factor(&cyclotomic)));
    group.bench_function("relations among 5 roots", |bench| {
        bench.iter(|| lattice::relations_among_roots(&pentanacci));
    });
}

fn solvers(criterion: &mut Criterion) {
    let invariants = programs!(
        "examples/cubes",
        "examples/fibonacci",
        "benches/programs/tribonacci",
        "examples/shears",
        "examples/euclid",
        "examples/trace-map"
    );
    for (name, text) in invariants {
        let (problem, request) = (lowered(text).problem(0), &lowered(text).requests[0]);
        criterion.bench_function(&format!("invariants/{name}"), |bench| {
            bench.iter(|| solve::invariants(&problem, request, &mut drop));
        });
    }
    for (name, text) in programs!("examples/two-walks", "benches/programs/dice-branches") {
        let (problem, request) = (lowered(text).problem(0), &lowered(text).requests[0]);
        criterion.bench_function(&format!("moments/{name}"), |bench| {
            bench.iter(|| solve::moments(&problem, request, &mut drop));
        });
    }
    for (name, text) in programs!("examples/fibonacci", "examples/rotation", "examples/nested") {
        let set = lowered(text).claims;
        criterion.bench_function(&format!("claims/{name}"), |bench| {
            bench.iter(|| claims::decide(&set, &Default::default(), &mut |_, _| ()));
        });
    }
}

criterion_group!(engines, front_end, algebra, solvers);
criterion_main!(engines);
