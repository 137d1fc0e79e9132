//! `simforest completions` and `simforest manual`

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Command, Outcome};

pub fn completions(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "simforest", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

/// One page, with a section for each verb.
pub fn manual() -> Outcome {
    let (mut command, mut page) = (Command::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let whole = Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    let verbs =
        command.get_subcommands().flat_map(|verb| [verb].into_iter().chain(verb.get_subcommands()));
    for verb in verbs.filter(|verb| !verb.has_subcommands()) {
        let (man, mut sections) = (Man::new(verb.clone()), Vec::new());
        writeln!(
            page,
            ".SH \"{}\"",
            verb.get_bin_name().unwrap_or(verb.get_name()).to_uppercase()
        )?;
        man.render_description_section(&mut sections)?;
        man.render_synopsis_section(&mut sections)?;
        man.render_options_section(&mut sections)?;
        page.extend(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").bytes());
    }
    Ok(io::stdout().write_all(&page)?)
}
