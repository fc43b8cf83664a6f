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
