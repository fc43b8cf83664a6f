//! Every example is a test: its comments that start with `#>` are the ends of lines of its report, in order.

use crate::{AMPLE, files_in, run};

#[test]
fn each_example_gives_the_results_that_it_lists() {
    let mut faults = Vec::new();
    for (path, text) in files_in("examples", "loop") {
        let output = run(&["analyze", AMPLE, "-"], &text);
        let expected: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("#>")).collect();
        assert!(!expected.is_empty(), "{} lists no results", path.display());
        let mut rest = output.out.lines();
        let missing =
            expected.iter().find(|wanted| !rest.any(|line| line.ends_with(wanted.trim())));
        let is_refuted = expected.iter().any(|line| line.contains("refuted"));
        if missing.is_some()
            || output.status != i32::from(is_refuted)
            || output.out.contains("[budget]")
        {
            faults.push(format!("{} lacks {missing:?}:\n{}", path.display(), output.out));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
