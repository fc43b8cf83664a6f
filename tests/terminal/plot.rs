use crate::{AMPLE, run};

fn plot(example: &str, flags: &[&str]) -> crate::Output {
    run(&[&["plot", AMPLE, &format!("examples/{example}.loop"), "-o", "-"], flags].concat(), "")
}

#[test]
fn a_plot_says_where_its_values_come_from() {
    let exact = plot("two-walks", &["--goal", "x"]).out;
    assert!(exact.contains("<title>E(x) ± σ for n = 0…50: exact</title>"), "{exact}");
    assert_eq!([exact.matches("<polygon").count(), exact.matches("<polyline").count()], [1, 9]);

    let flags = ["--goal", "Var(money)", "--set", "goal=6", "--steps", "9"];
    let simulated = plot("gamblers-ruin", &flags).out;
    assert!(
        simulated.contains("Var(money) for n = 0…9: simulated, 2000 runs; goal = 6"),
        "{simulated}"
    );
    assert_eq!(simulated, plot("gamblers-ruin", &flags).out);
}

#[test]
fn the_loop_is_chosen_by_the_goal_or_the_line() {
    assert!(plot("nested", &["--goal", "j", "--set", "columns=4"]).out.contains("j for n = 0…4"));
    assert!(
        plot("nested", &["--goal", "total", "--line", "3", "--set", "rows=3"]).out.contains("0…3")
    );
}

#[test]
fn what_cannot_be_drawn_is_explained() {
    let cases: [(&[&str], i32, &str); 4] = [
        (&["--goal", "w"], 1, "unknown-name"),
        (&["--goal", "x, y"], 2, "one goal"),
        (&["--goal", "x", "--set", "p=1"], 2, "`p` is no parameter"),
        (&["--goal", "x", "--line", "1"], 2, "no loop starts in line 1"),
    ];
    for (flags, status, cause) in cases {
        let output = plot("cubes", flags);
        assert!(output.status == status && output.err.contains(cause), "{output:?}");
    }
}

#[test]
fn a_distribution_is_exact_or_says_that_it_is_not() {
    let plot = |step: &str, flags: &[&str]| {
        let program = format!("x = 0\nwhile true:\nx = x + {step}\nend\n");
        run(&[&["plot", AMPLE, "-", "--goal", "x", "--at", "4"], flags].concat(), program)
    };
    let exact = plot("Bernoulli(1/2)", &["--density", "-o", "-", "--quantile", "0.9"]);
    assert!(exact.out.contains("<title>x at n = 4: exact</title>"), "{exact:?}");
    assert_eq!(exact.out.matches("<rect").count(), 5);
    assert_eq!(exact.err, "the 0.9 quantile of x at n = 4 is 3 (exact)\n");

    assert!(
        plot("DistExp(1)", &["--density", "-o", "-"]).out.contains("Gram-Charlier approximation")
    );
    let normal = plot("Normal(0, 1)", &["--quantile", "0.975"]).out;
    assert!(normal.contains("is about 3.92 (Cornish-Fisher approximation"), "{normal}");
    assert!(plot("Normal(0, 1)", &["--quantile", "1"]).err.contains("between 0 and 1"));
}
