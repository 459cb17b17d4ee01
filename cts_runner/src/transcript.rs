//! Splits what one deqp-vk process printed by case. deqp-runner keeps statuses but not their reasons,
//! and overlooks results whose reason has several lines.

use crate::outcome::Status;

pub struct CaseOutput<'a> {
    pub name: &'a str,
    /// Everything printed from the start of the case to the start of the next.
    pub text: &'a str,
    /// None if the process ended inside the case.
    pub status: Option<Status>,
    /// The CTS's reason for the status.
    pub reason: &'a str,
    /// What the driver or a layer printed during the case.
    pub chatter: &'a str,
}

pub fn cases(transcript: &str) -> Vec<CaseOutput<'_>> {
    transcript.split("\nTest case '").skip(1).filter_map(case).collect()
}

fn case(section: &str) -> Option<CaseOutput<'_>> {
    let (name, text) = section.split_once("'..")?;
    let body = ["\nDONE!", "\nABORTED!", "\nTest run totals:"]
        .iter()
        .fold(text, |body, footer| body.split_once(footer).map_or(body, |(before, _)| before));
    let mut output = CaseOutput { name, text, status: None, reason: "", chatter: body };
    for (start, indent) in body.match_indices("\n  ") {
        if let Some((word, reason)) = body[start + indent.len()..].split_once(" (")
            && let Some(status) = Status::parse(word)
        {
            let reason = reason.rsplit_once(')').map_or(reason, |(inside, _)| inside);
            output = CaseOutput { status: Some(status), reason, chatter: &body[..start], ..output };
            break;
        }
    }
    Some(output)
}
