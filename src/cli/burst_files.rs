//! `analyze --save-bursts`: a capture file for each burst of the result.

use std::{
    io,
    path::{Path, PathBuf},
};

use super::host::Host;
use crate::{
    Snapshot, Trace,
    burst::Burst,
    input::Input,
    output::{self, create_private_folder},
};

pub(super) struct BurstFiles {
    folder: PathBuf,
}

impl BurstFiles {
    /// Makes `trace` keep its frames. Fails now, and not after the work, if it cannot be done.
    pub(super) fn open(folder: &Path, trace: &mut Trace) -> anyhow::Result<Self> {
        trace.keeps_frames = true;
        create_private_folder(folder)?;
        Ok(Self { folder: folder.into() })
    }

    /// Those of the classes go into a folder of their own.
    pub(super) fn save(
        &self,
        snapshot: &mut Snapshot,
        inputs: &[Input],
        host: &Host,
    ) -> io::Result<()> {
        save_all(&mut snapshot.bursts, &self.folder, "burst", inputs, host)?;
        let folder = self.folder.join("classes");
        for (number, class) in (1..).zip(&mut snapshot.classes) {
            create_private_folder(&folder)?;
            let stem = format!("{number}-{}-burst", output::name_part(&class.name));
            save_all(&mut class.result.bursts, &folder, &stem, inputs, host)?;
        }
        Ok(())
    }
}

fn save_all(
    bursts: &mut [Burst],
    folder: &Path,
    stem: &str,
    inputs: &[Input],
    host: &Host,
) -> io::Result<()> {
    for (rank, burst) in (1..).zip(bursts) {
        let path = folder.join(format!("{stem}-{rank}-{}.pcap", burst.time.for_file_name()));
        let Some((file, is_whole)) = burst.to_capture(usize::MAX)? else {
            host.note(&format!("the frames of the burst at {} are no longer at hand", burst.time));
            continue;
        };
        output::write_private(&path, &file, inputs)?;
        if !is_whole {
            host.note(&format!(
                "{} holds only a part of its burst, which is too long",
                path.display()
            ));
        }
        burst.file = Some(path.to_string_lossy().into());
    }
    Ok(())
}
