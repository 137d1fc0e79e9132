//! `simforest completions` and `simforest manual` write out what clap knows of the command.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Command, Outcome};

/// Writes the completion script for a shell.
pub fn completions(shell: Shell) -> Outcome {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "simforest", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// Writes one manual page, with a section for each verb.
pub fn manual() -> Outcome {
    let mut command = Command::command().disable_help_subcommand(true);
    command.build();

    let mut page = Vec::new();
    let overview = Man::new(command.clone());
    overview.render_title(&mut page)?;
    overview.render_name_section(&mut page)?;
    overview.render_synopsis_section(&mut page)?;

    for verb in command.get_subcommands() {
        write_verb_sections(verb, &mut page)?;
    }
    Ok(io::stdout().write_all(&page)?)
}

/// Appends a verb's section to the page. A verb such as `index` gets one for each of its kinds.
fn write_verb_sections(verb: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    if verb.has_subcommands() {
        return verb.get_subcommands().try_for_each(|kind| write_verb_sections(kind, page));
    }

    let title = verb.get_bin_name().unwrap_or(verb.get_name()).to_uppercase();
    writeln!(page, ".SH \"{title}\"")?;

    let man = Man::new(verb.clone());
    let mut sections = Vec::new();
    man.render_description_section(&mut sections)?;
    man.render_synopsis_section(&mut sections)?;
    man.render_options_section(&mut sections)?;

    // In roff, `.SH` begins a section and `.SS` a subsection.
    let subsections = String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ");
    page.write_all(subsections.as_bytes())
}
