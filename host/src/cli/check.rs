//! `astweave check`

use std::io::{self, Write};
use std::path::PathBuf;

use super::{Outcome, Session, Status, table};
use crate::engine::Query;
use crate::files::Project;
use crate::output::{self, Format};
use crate::plan::Selection;
use crate::report::{Failure, Report, Severity};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    what: What,
    /// How to print the findings
    #[arg(long, value_name = "FORMAT", default_value = "full")]
    output_format: Format,
    /// The lowest severity that gives exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "warning")]
    fail_on: Threshold,
    /// Exit with 0 even if there are findings
    #[arg(short, long)]
    exit_zero: bool,
    /// Do the work here, even if the project's daemon runs
    #[arg(long)]
    no_daemon: bool,
    /// Show each pass's calls and time
    #[arg(long)]
    timings: bool,
}

/// Which files and which passes. `watch` takes these too.
#[derive(clap::Args)]
pub struct What {
    /// Files and folders to report on [default: the current folder]
    paths: Vec<PathBuf>,
    /// Report only these passes, or the enabled passes of these plugins
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    select: Option<Vec<String>>,
    /// Report these passes as well
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    extend_select: Vec<String>,
    /// Report all but these passes or plugins
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Skip ignored and excluded files even when they are named
    #[arg(long)]
    force_exclude: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Threshold {
    Info,
    Warning,
    Error,
}

impl What {
    pub fn query(&self, session: &Session) -> Result<(Project, Query), Failure> {
        let (project, paths) = session.targets(&self.paths)?;
        let names = |names: &[String]| {
            names.iter().map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()).collect()
        };
        let selection = Selection {
            select: self.select.as_deref().map(names),
            extend: names(&self.extend_select),
            ignore: names(&self.ignore),
            report: None,
        };
        Ok((project, Query { paths, selection, force_exclude: self.force_exclude, ..Query::default() }))
    }
}

pub fn run(arguments: &Arguments, session: &mut Session) -> Outcome {
    let (project, query) = arguments.what.query(session)?;
    let query = Query { timings: arguments.timings, ..query };
    let mut report = super::checker::Checker::new(session, project, !arguments.no_daemon).check(&query);
    crate::baseline::apply_configured(&mut report);
    note_idleness(&mut report);
    let threshold = match arguments.fail_on {
        Threshold::Info => Severity::Info,
        Threshold::Warning => Severity::Warning,
        Threshold::Error => Severity::Error,
    };
    let fails = !arguments.exit_zero && report.findings.iter().any(|finding| finding.severity >= threshold);
    let printed = print(&report, arguments.output_format, session);
    let status = if !report.errors.is_empty() {
        Status::Failed
    } else if fails {
        Status::Findings
    } else {
        Status::Clean
    };
    if arguments.timings {
        let _ = print_timings(&report);
    }
    // A reader that has seen enough does not change the verdict.
    printed.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })?;
    Ok(status)
}

/// A check that did nothing must not look like one that found nothing.
pub fn note_idleness(report: &mut Report) {
    if !report.errors.is_empty() {
    } else if report.rules.is_empty() {
        report
            .warnings
            .push(Failure::new("no pass ran").help("`astweave plugins` shows which passes are on."));
    } else if report.stats.files == 0 {
        let warning = Failure::new("no files were found for the passes that are on");
        report.warnings.push(
            warning.help("Look at the paths, `.gitignore`, and `exclude` and `files` in plugins.toml."),
        );
    }
}

pub fn print(report: &Report, format: Format, session: &mut Session) -> io::Result<()> {
    let written = output::write_report(&mut session.out, report, format, &session.style);
    session.print_problems(report);
    written?;
    if matches!(format, Format::Full | Format::Concise) {
        writeln!(session.out, "{}", output::summary(report))?;
    }
    session.out.flush()
}

fn print_timings(report: &Report) -> io::Result<()> {
    let mut work: Vec<_> = report.stats.work.iter().collect();
    work.sort_by_key(|work| std::cmp::Reverse(work.nanoseconds));
    let rows: Vec<_> = (work.iter())
        .map(|work| {
            [
                work.rule.clone(),
                work.files.to_string(),
                work.calls.to_string(),
                format!("{:.2} ms", work.nanoseconds as f64 / 1e6),
            ]
        })
        .collect();
    table::write(&mut io::stderr().lock(), ["PASS", "FILES", "CALLS", "TIME"], &rows)
}
