//! From the paths on a command line to the bytes of programs.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use loopinv_syntax::limits::FILE_BYTES;
use walkdir::{DirEntry, WalkDir};

use super::{Status, complain};

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// The paths, with each folder replaced by the `.loop` and `.prob` files under it, by name. Hidden entries are
/// skipped. What cannot be listed has been complained of.
pub fn expand(paths: &[PathBuf]) -> Vec<Result<PathBuf, Status>> {
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let is_program = |path: &Path| {
        path.extension().is_some_and(|ending| ending == "loop" || ending == "prob")
            && path.is_file()
    };
    let mut files = Vec::new();
    for path in paths {
        if is_standard_input(path) || !path.is_dir() {
            files.push(Ok(path.clone()));
            continue;
        }
        let before = files.len();
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
            match entry {
                Ok(entry) if is_program(entry.path()) => files.push(Ok(entry.into_path())),
                Ok(_) => {}
                Err(error) => files.push(Err(complain(error))),
            }
        }
        if files.len() == before {
            let folder = path.display();
            files.push(Err(complain(format_args!("`{folder}` holds no .loop or .prob file"))));
        }
    }
    files
}

/// Reads no further than the byte that shows a file to be too large.
pub fn read(path: &Path) -> Result<Vec<u8>, Status> {
    let (most, mut bytes) = (FILE_BYTES as u64 + 1, Vec::new());
    let outcome = if is_standard_input(path) {
        io::stdin().take(most).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes))
    };
    let name = path.display();
    match outcome {
        Ok(_) => Ok(bytes),
        Err(_) if path.is_dir() => Err(complain(format_args!("`{name}` is a folder, not a file"))),
        Err(error) => Err(complain(format_args!("cannot read `{name}`: {error}"))),
    }
}
