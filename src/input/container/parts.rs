//! Finds the parts of a table that Spark, Hive, Dask or pyarrow has written as a folder.
//!
//! Names that start with `_` or `.` are those tools' own records, such as `_SUCCESS`. Folders such as
//! `year=2024` hold parts too. Any other folder is refused, since its files may be different tables.

use std::fs;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, IoContext, Result};
use crate::input::graph::names_an_end;

/// The most folders within each other. It also ends a circle of symbolic links.
const MAX_DEPTH: usize = 16;

/// The folders in which a table format lists those of its files that still count.
const LOG_FOLDERS: [&str; 2] = ["_delta_log", ".hoodie"];

/// Returns the paths, with each folder replaced by its parts in the order of their names.
pub fn with_parts(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let mut parts = Vec::new();
        add_parts(path, 0, &mut parts)?;
        if !are_parts(path, &parts) {
            let cause = "it is a folder, and its files are not the parts of one table";
            return Err(refuse(path, cause, "name the files in it"));
        }
        files.append(&mut parts);
    }
    Ok(files)
}

/// Appends the files of data in a folder and in its partitions.
fn add_parts(folder: &Path, depth: usize, parts: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).while_to("read", folder)?;
    let paths = entries.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>();
    let mut paths = paths.while_to("read", folder)?;
    paths.sort_unstable();

    for path in paths {
        let name = name_of(&path);
        if LOG_FOLDERS.contains(&name.as_str()) {
            let cause = "it is a Delta or Hudi table, some of whose files may be out of date";
            return Err(refuse(folder, cause, "export it as plain Parquet"));
        }
        let partition_key = name.split_once('=').map(|(key, _)| key).filter(|_| path.is_dir());
        match partition_key {
            Some(key) if names_an_end(key) => {
                let cause = format!("it is partitioned by {key:?}, so its parts lack that column");
                return Err(refuse(folder, cause, "write it without partitioning by that column"));
            }
            Some(_) if depth < MAX_DEPTH => add_parts(&path, depth + 1, parts)?,
            _ if name.starts_with(['_', '.']) || name.ends_with(".crc") => {}
            _ if path.is_dir() => {
                return Err(refuse(folder, "it is a folder of folders", "name the files in it"));
            }
            _ => parts.push(path),
        }
    }
    Ok(())
}

/// Tells whether some files have one extension, and lie in partitions or are numbered as parts are.
fn are_parts(folder: &Path, files: &[PathBuf]) -> bool {
    let Some(first) = files.first() else { return false };
    let without_digits =
        |path: &Path| name_of(path).replace(|letter: char| letter.is_ascii_digit(), "");
    let is_part = |path: &PathBuf| {
        let name = name_of(path);
        let is_numbered = name.contains(|letter: char| letter.is_ascii_digit())
            && without_digits(path) == without_digits(first);
        name.starts_with("part") || is_numbered || path.parent() != Some(folder)
    };
    // Dask's parts without an extension end in their numbers.
    let extension_of =
        |path: &Path| Path::new(&without_digits(path)).extension().map(|text| text.to_owned());
    let has_marker = folder.join("_SUCCESS").exists();
    files
        .iter()
        .all(|path| extension_of(path) == extension_of(first) && (has_marker || is_part(path)))
}

/// Returns the last part of a path.
fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Makes the error for a folder that cannot be read as one table.
fn refuse(folder: &Path, cause: impl Into<String>, remedy: &'static str) -> Error {
    Error::BadInput { file: folder.display().to_string(), cause: cause.into(), remedy }
}
