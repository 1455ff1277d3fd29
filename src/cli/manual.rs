//! `nilometer completions` and `nilometer man`, which are both made from the help texts.

use std::{io::Write, path::PathBuf};

use anyhow::Context;
use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use super::print;
use crate::output::Output;

/// Prints the script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nilometer completions bash > ~/.local/share/bash-completion/completions/nilometer
  nilometer completions fish > ~/.config/fish/completions/nilometer.fish")]
pub(super) struct CompletionsArgs {
    /// The shell
    shell: Shell,
}

/// Prints the man page, or writes one for each command
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nilometer man | man -l -
  nilometer man ~/.local/share/man/man1")]
pub(super) struct ManArgs {
    /// Write all pages into this directory
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub(super) fn completions(args: &CompletionsArgs, mut command: Command) -> anyhow::Result<()> {
    // Written straight to a closed pipe, it would panic.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "nilometer", &mut script);
    Ok(print::result(&String::from_utf8(script)?)?)
}

pub(super) fn man(args: &ManArgs, command: Command) -> anyhow::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let Some(folder) = &args.folder else {
        let mut page = Vec::new();
        Man::new(command).render(&mut page)?;
        return Ok(print::result(&String::from_utf8(page)?)?);
    };
    std::fs::create_dir_all(folder)
        .with_context(|| format!("cannot create {}", folder.display()))?;
    let mut commands = vec![command];
    while let Some(command) = commands.pop() {
        commands.extend(command.get_subcommands().cloned());
        let page = Man::new(command);
        let mut output = Output::create(&folder.join(page.get_filename()), &[])?;
        page.render(&mut output as &mut dyn Write)?;
        output.finish()?;
    }
    Ok(())
}
