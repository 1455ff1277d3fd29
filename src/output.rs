//! Files that are written whole or not at all, and never over an input.

use std::{
    fs::{self, DirBuilder, File, Metadata, Permissions},
    io::{self, BufWriter, Write},
    os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::TempPath;

use crate::{input::Input, runtime::Cancel};

/// Drafts that a signal handler has to remove, as no destructor runs then.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A buffered output. A regular file appears under its name only on [`Output::finish`].
///
/// Errors name the file, and keep their kind so that a closed pipe can be told.
pub(crate) struct Output {
    writer: BufWriter<Box<dyn Write + Send>>,
    path: PathBuf,
    draft: Option<Draft>,
}

struct Draft {
    file: TempPath,
    target: PathBuf,
}

impl Output {
    /// Starts writing to `path`, or to standard output for `-`.
    pub(crate) fn create(path: &Path, inputs: &[Input]) -> io::Result<Self> {
        let (sink, draft) = open(path, inputs).map_err(|error| named(path, &error))?;
        Ok(Self::new(sink, path.into(), draft))
    }

    /// Starts writing to a `sink` that stands for standard output.
    pub(crate) fn as_stdout(sink: Box<dyn Write + Send>) -> Self {
        Self::new(sink, "-".into(), None)
    }

    /// Makes an output that is still empty fail, and never finish, once `cancel` has come.
    pub(crate) fn until(self, cancel: Cancel) -> Self {
        let sink = Cancellable { sink: self.writer.into_parts().0, cancel };
        Self::new(Box::new(sink), self.path, self.draft)
    }

    fn new(sink: Box<dyn Write + Send>, path: PathBuf, draft: Option<Draft>) -> Self {
        Self { writer: BufWriter::with_capacity(256 << 10, sink), path, draft }
    }

    /// Writes all of `contents`, and finishes.
    pub(crate) fn finish_with(mut self, contents: &str) -> io::Result<()> {
        self.write_all(contents.as_bytes())?;
        self.finish()
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.flush()?;
        let Some(Draft { file, target }) = self.draft else { return Ok(()) };
        file.persist(target).map_err(|failure| named(&self.path, &failure.error))
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| named(&self.path, &error))
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes).map_err(|error| named(&self.path, &error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| named(&self.path, &error))
    }
}

struct Cancellable {
    sink: Box<dyn Write + Send>,
    cancel: Cancel,
}

impl Write for Cancellable {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.cancel.check().and_then(|()| self.sink.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.cancel.check().and_then(|()| self.sink.flush())
    }
}

/// Writes a file that only its owner can read. Whatever has its name is replaced, even a link.
pub(crate) fn write_private(path: &Path, contents: &[u8], inputs: &[Input]) -> io::Result<()> {
    let open = || {
        path.metadata().map_or(Ok(()), |existing| refuse_input(&existing, inputs))?;
        start_draft(std::path::absolute(path)?, Permissions::from_mode(0o600))
    };
    let (sink, draft) = open().map_err(|error| named(path, &error))?;
    let mut output = Output::new(sink, path.into(), draft);
    output.write_all(contents)?;
    output.finish()
}

/// Creates `folder` for its owner alone, unless it is there, and fails if it takes no files.
pub(crate) fn create_private_folder(folder: &Path) -> io::Result<()> {
    let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
    let tried = made.and_then(|()| tempfile::tempfile_in(folder));
    tried.map(drop).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => named(folder, &io::ErrorKind::NotADirectory.into()),
        kind => named(folder, &kind.into()),
    })
}

/// A name from a capture or a command line, made fit to be part of a file's name.
pub(crate) fn name_part(name: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' };
    name.chars().take(40).map(plain).collect()
}

/// Removes every unfinished file. For a process that is about to exit on a signal.
pub(crate) fn discard_drafts() {
    for draft in drafts().drain(..) {
        // A draft that was finished or dropped is gone already.
        _ = fs::remove_file(draft);
    }
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

type Opened = (Box<dyn Write + Send>, Option<Draft>);

fn open(path: &Path, inputs: &[Input]) -> io::Result<Opened> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdout()), None));
    }
    let existing = path.metadata().ok();
    if let Some(existing) = &existing {
        // A device or a pipe cannot be replaced, and is written as it is.
        if !existing.is_file() {
            return Ok((Box::new(File::options().write(true).open(path)?), None));
        }
        refuse_input(existing, inputs)?;
        // The shell has opened this file, perhaps to add to it.
        if ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|it| path.starts_with(it)) {
            return Ok((Box::new(File::options().append(true).open(path)?), None));
        }
    }
    // Through a symbolic link, it is the file behind it that gets replaced.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = existing.map_or(Permissions::from_mode(0o666), |it| it.permissions());
    start_draft(target, permissions)
}

fn refuse_input(existing: &Metadata, inputs: &[Input]) -> io::Result<()> {
    let is_this = |input: &Input| {
        let metadata = input.path().unwrap_or(Path::new("/dev/stdin")).metadata();
        metadata.is_ok_and(|it| (it.dev(), it.ino()) == (existing.dev(), existing.ino()))
    };
    if inputs.iter().any(is_this) {
        return Err(io::Error::other("it is also an input; choose another name"));
    }
    Ok(())
}

fn start_draft(target: PathBuf, permissions: Permissions) -> io::Result<Opened> {
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its directory does not exist"))?;
    let mut drafts = drafts();
    let (sink, file) = tempfile::Builder::new()
        .prefix(".nilometer-")
        .suffix(".part")
        .permissions(permissions)
        .tempfile_in(folder)
        // The full error would name the draft, which the user has never heard of.
        .map_err(|error| io::Error::from(error.kind()))?
        .into_parts();
    // A process that lives long would otherwise remember every file that it has written.
    drafts.retain(|draft| draft.exists());
    drafts.push(file.to_path_buf());
    Ok((Box::new(sink), Some(Draft { file, target })))
}

#[cold]
fn named(path: &Path, error: &io::Error) -> io::Error {
    let name = if path == Path::new("-") { Path::new("standard output") } else { path };
    io::Error::new(error.kind(), format!("cannot write {}: {error}", name.display()))
}
