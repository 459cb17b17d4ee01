//! A flag for each of the driver's variables, made from the driver's own table.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use vulkan_scoria::variables::{self, PREFIX, VARIABLES, Variable};

/// The variables whose flags were given.
pub struct Settings(pub Vec<(&'static str, OsString)>);

fn flag(variable: &'static Variable) -> Arg {
    let flag = Arg::new(variable.name)
        .long(variable.name.trim_start_matches(PREFIX).to_lowercase().replace('_', "-"))
        .value_name(if variable.is_path() { "PATH" } else { "VALUE" })
        .value_parser(OsStringValueParser::new().try_map(|value| checked(variable, value)))
        .overrides_with(variable.name)
        .allow_negative_numbers(true)
        .help_heading("Driver settings")
        .help(format!("{}: {} [sets {}]", variable.effect, variable.accepts, variable.name));
    if variable.name == "SCORIA_CHECK" { flag.num_args(0..=1).default_missing_value("1") } else { flag }
}

/// The driver only warns of a bad value, but a flag can stop the run before it starts.
fn checked(variable: &Variable, value: OsString) -> Result<OsString, String> {
    let (_, warnings) = variables::parse([(variable.name.into(), value.clone())].into_iter());
    if value.is_empty() || !warnings.is_empty() {
        return Err(format!("it takes {}", variable.accepts));
    }
    if !variable.is_path() {
        return Ok(value);
    }
    // The program may change its directory before it loads the driver.
    let absolute =
        |path: PathBuf| std::path::absolute(path).map_err(|error| format!("{error}; give an absolute path"));
    if !variable.is_list() {
        return absolute(value.into()).map(OsString::from);
    }
    let paths = env::split_paths(&value).map(absolute).collect::<Result<Vec<_>, _>>()?;
    env::join_paths(paths).map_err(|_| "the current directory has a colon; give an absolute path".into())
}

impl Args for Settings {
    fn augment_args(command: Command) -> Command {
        command.args(VARIABLES.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |variable: &Variable| Some((variable.name, matches.get_one(variable.name).cloned()?));
        Ok(Self(VARIABLES.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
