//! JUnit XML, with a suite for each driver.

use crate::known::KnownFailures;
use crate::outcome::{Outcome, Status};
use crate::results::DriverResults;

/// `known` applies to the first driver.
pub fn document(drivers: &[DriverResults], known: &KnownFailures) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n");
    for (index, driver) in drivers.iter().enumerate() {
        xml += &suite(driver, (index == 0).then_some(known));
    }
    xml + "</testsuites>\n"
}

fn suite(driver: &DriverResults, known: Option<&KnownFailures>) -> String {
    let mut cases = String::new();
    let mut tags = Vec::new();
    for (case, outcome) in &driver.outcomes {
        let (class, name) = case.rsplit_once('.').unwrap_or(("", case));
        cases +=
            &format!("    <testcase classname=\"{class}\" name=\"{name}\" time=\"{:.3}\"", outcome.seconds);
        match detail(outcome, known.and_then(|known| known.reason(case))) {
            Some((tag, message)) => {
                cases += &format!("><{tag} message=\"{}\"/></testcase>\n", escape(&message));
                tags.push(tag);
            }
            None => cases += "/>\n",
        }
    }
    let [failures, errors, skipped] =
        ["failure", "error", "skipped"].map(|wanted| tags.iter().filter(|&&tag| tag == wanted).count());
    let seconds: f32 = driver.outcomes.values().map(|outcome| outcome.seconds).sum();
    format!(
        "  <testsuite name=\"{}\" tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" \
         skipped=\"{skipped}\" time=\"{seconds:.3}\">\n{cases}  </testsuite>\n",
        escape(&driver.name),
        driver.outcomes.len()
    )
}

/// The element inside a test case, and its message.
fn detail(outcome: &Outcome, known: Option<&str>) -> Option<(&'static str, String)> {
    let message = format!("{:?}: {}", outcome.status, outcome.message);
    match (outcome.status, known) {
        (Status::Pass | Status::Warn, None) => None,
        (Status::Pass | Status::Warn, Some(_)) => {
            Some(("failure", "Passes, but is listed as a known failure".into()))
        }
        (Status::Unsupported, _) => Some(("skipped", message)),
        (_, Some(reason)) => Some(("skipped", format!("Known failure: {reason}"))),
        (Status::Fail | Status::Flake, None) => Some(("failure", message)),
        (Status::Crash | Status::Timeout | Status::Missing, None) => Some(("error", message)),
    }
}

fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
