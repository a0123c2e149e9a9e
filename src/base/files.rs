//! Writing a file so that it is whole at every moment.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::base::input::printable;

/// A file that could not be written. Its earlier content is untouched.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {source}", printable(&path.display().to_string()))]
pub(crate) struct WriteError {
    pub path: PathBuf,
    pub source: io::Error,
}

/// Replaces `path` in one step, and returns once the new content would survive a power cut.
///
/// The scratch file beside it has a fixed name, so that kills leave at most one behind. A path must
/// therefore have one writer at a time.
pub(crate) fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    replace(path, Durability::Synced, |file| file.write_all(bytes))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Durability {
    Synced,
    /// For a file that is soon written again, and whose loss costs nothing.
    Cached,
}

/// As [`write_atomic`], for content that is streamed.
pub(crate) fn replace(
    path: &Path,
    durability: Durability,
    write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<(), WriteError> {
    let scratch = path.with_file_name(format!(
        ".{}.part",
        path.file_name().unwrap_or_default().display()
    ));
    let attempt = || {
        let mut file = BufWriter::with_capacity(1 << 16, File::create(&scratch)?);
        write(&mut file)?;
        file.flush()?;
        if durability == Durability::Synced {
            file.get_ref().sync_all()?;
        }
        // NFS sends the content at the close. Renamed before that, the file may look empty to another host.
        drop(file);
        fs::rename(&scratch, path)
    };
    attempt().map_err(|source| {
        let _ = fs::remove_file(&scratch);
        WriteError {
            path: path.to_owned(),
            source,
        }
    })?;
    if durability == Durability::Synced {
        // Some network file systems cannot sync a directory, and the file is in place by now.
        let _ = File::open(parent(path)).and_then(|directory| directory.sync_all());
    }
    Ok(())
}

/// The directory that holds `path`, which is `.` for a bare name.
pub(crate) fn parent(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Whether both paths lead to one regular file, by whatever links.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| {
        let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some((file.dev(), file.ino()))
    };
    identity(one).is_some_and(|first| identity(other) == Some(first))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_content_and_nothing_else() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("kept.json");
        write_atomic(&path, b"old").unwrap();
        let error = replace(&path, Durability::Synced, |file| {
            file.write_all(b"half of the new")?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(error.unwrap_err().to_string().contains("kept.json"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
