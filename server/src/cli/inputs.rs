//! From the paths on a command line to the bytes of programs, and back.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use loopinv_frontend::Language;
use loopinv_syntax::limits::FILE_BYTES;
use tempfile::NamedTempFile;
use walkdir::{DirEntry, WalkDir};

use super::{Status, complain};

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// The paths, with each folder replaced by the files of the language under it, by name. Hidden entries are
/// skipped. What cannot be listed has been complained of.
pub fn expand(paths: &[PathBuf], language: Language) -> Vec<Result<PathBuf, Status>> {
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let is_program = |path: &Path| Language::of_path(path) == Some(language) && path.is_file();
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
            let endings = match language {
                Language::Loop => ".loop or .prob",
                Language::C => ".c or .h",
                Language::Python => ".py",
            };
            files.push(Err(complain(format_args!("`{folder}` holds no {endings} file"))));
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

/// Writes a new file beside the old one and renames it, so that a crash or a full disk leaves one of the two whole.
/// A link stays a link, and the permissions stay as they are.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), Status> {
    write_and_rename(path, bytes)
        .map_err(|error| complain(format_args!("cannot write `{}`: {error}", path.display())))
}

fn write_and_rename(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = fs::canonicalize(path)?;
    let metadata = fs::metadata(&path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut new = NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    new.as_file().set_permissions(metadata.permissions())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    Ok(())
}
