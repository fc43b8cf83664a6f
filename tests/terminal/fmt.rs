//! `loopinv fmt`

use std::fs;

use loopinv_syntax::Encoding;
use tempfile::TempDir;

use crate::{Output, run, run_in};

const UNTIDY: &str = "größe=1\nwhile true :#é\ngröße = 2 * größe\n  end";
const TIDY: &str = "größe = 1\nwhile true:  #é\n    größe = 2*größe\nend\n";

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn fmt(folder: &TempDir, arguments: &[&str]) -> Output {
    run_in(folder.path(), &[&["fmt"], arguments].concat(), b"")
}

fn contents(folder: &TempDir, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    use Encoding::*;
    for encoding in [Utf8, Utf8WithMark, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
        for line_end in ["\n", "\r\n", "\r"] {
            let saved = |text: &str| encoding.encode(&text.replace('\n', line_end));
            let folder = folder(&[("a.loop", &saved(UNTIDY))]);
            assert_eq!(fmt(&folder, &["a.loop"]).status, 0);
            assert_eq!(contents(&folder, "a.loop"), saved(TIDY));
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
    }
}

#[test]
fn a_check_lists_files_and_changes_nothing() {
    let folder = folder(&[("a.loop", UNTIDY.as_bytes()), ("b.prob", TIDY.as_bytes())]);
    let output = fmt(&folder, &["--check", "a.loop", "b.prob"]);
    assert_eq!((output.status, output.out.as_str()), (1, "a.loop is not formatted\n"));
    assert_eq!(contents(&folder, "a.loop"), UNTIDY.as_bytes());
    assert_eq!(fmt(&folder, &["--check", "b.prob"]).status, 0);
}

#[test]
fn a_broken_file_is_left_alone_and_the_others_are_formatted() {
    let folder =
        folder(&[("a.loop", b"x=1\ny = 2 +"), ("b.prob", UNTIDY.as_bytes()), ("c.txt", b"x=1")]);
    let output = fmt(&folder, &["."]);
    assert_eq!(output.status, 1);
    assert!(
        output.err.ends_with("a.loop:2:7: expected a value after `+`; the file is left as it is\n"),
        "{output:?}"
    );
    assert_eq!(
        ["a.loop", "b.prob", "c.txt"].map(|name| contents(&folder, name)),
        [b"x=1\ny = 2 +", TIDY.as_bytes(), b"x=1"]
    );
}

#[test]
fn standard_input_goes_to_standard_output() {
    let output = run(&["fmt", "-"], UNTIDY);
    assert_eq!((output.status, output.out.as_str()), (0, TIDY));
}

#[test]
fn a_missing_or_read_only_file_is_a_wrong_call() {
    let folder = folder(&[("a.loop", UNTIDY.as_bytes())]);
    let path = folder.path().join("a.loop");
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    let output = fmt(&folder, &["a.loop"]);
    assert_eq!(
        (output.status, output.err.as_str()),
        (2, "error: cannot write `a.loop`: it is read-only\n")
    );
    assert_eq!(fmt(&folder, &["b.loop"]).status, 2);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = folder(&[("a.loop", UNTIDY.as_bytes())]);
    let (file, link) = (folder.path().join("a.loop"), folder.path().join("link.loop"));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o664)).unwrap();
    symlink(&file, &link).unwrap();
    assert_eq!(fmt(&folder, &["link.loop"]).status, 0);
    assert!(link.is_symlink());
    assert_eq!(contents(&folder, "a.loop"), TIDY.as_bytes());
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o664);
}

#[test]
fn the_examples_are_formatted() {
    let output = run(&["fmt", "--check", "examples"], "");
    assert_eq!(output.status, 0, "{output:?}");
}
