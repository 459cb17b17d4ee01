use std::process::Command;

use crate::{Suite, finish};

const RUN: &str = "run --manifest scoria.json --output out";

#[test]
fn every_ending_is_counted_apart_and_no_case_runs_twice() {
    let cases =
        ["a.crash", "a.fail", "a.hang", "a.long_reason", "a.pass", "a.unsupported", "a.warn", "b.pass"];
    let suite = Suite::new(cases);
    suite.write("list.txt", suite.read("cases.txt") + "dEQP-VK.b.renamed\n");
    let finished = suite.runner(&format!("{RUN} --list list.txt --jobs 1 --timeout 3"));
    finished.expect(1, "scoria: 5 new failures, 0 known.");
    // Pass, warn, fail, crash, timeout, missing, unsupported.
    assert_eq!(finished.row("a", "scoria"), ["1", "1", "2", "1", "1", "0", "1", "33.33%"]);
    assert_eq!(finished.row("Total", "scoria"), ["2", "1", "2", "1", "1", "1", "1", "37.50%"]);
    assert_eq!(suite.read("started.txt"), suite.read("cases.txt"));

    let results = suite.read("out/results.tsv");
    let messages: Vec<&str> = results.lines().skip(1).filter_map(|row| row.split('\t').nth(4)).collect();
    let expected = [
        "driver: out of cheese",
        "14 pixels are <wrong> & \"odd\"",
        "",
        "first line second line",
        "",
        "needs sparse images at file.cpp:12",
        "slow",
        "",
        "this deqp-vk has no such case",
    ];
    assert_eq!(messages, expected);
}

#[test]
fn failures_are_grouped_logged_and_repeatable() {
    let suite = Suite::new(["a.fail", "a.fail_too", "a.pass", "b.long_reason"]);
    let finished = suite.runner(&format!("{RUN} --jobs 2"));
    finished.expect(1, "- 2 x Fail: 14 pixels");
    finished.expect(1, "- 1 x Fail: first line");
    assert_eq!(suite.read("out/failures.txt").lines().count(), 3);
    assert!(suite.read("out/logs/scoria/dEQP-VK.a.fail.qpa").contains("<Text>details</Text>"));
    assert!(!suite.path("out/logs/scoria/dEQP-VK.a.pass.log").exists());

    let repeat = finished.stdout.lines().last().unwrap().trim();
    assert!(suite.read("out/logs/scoria/dEQP-VK.a.fail.log").starts_with(repeat));
    finish(Command::new("sh").args(["-c", repeat])).expect(0, "'dEQP-VK.a.fail'..\n  Fail (14 pixels");
}

#[test]
fn the_known_list_must_match_the_failures() {
    let suite = Suite::new(["a.fail", "a.pass"]);
    for (list, code, message) in [
        ("dEQP-VK.a.fail\tNot done yet\n", 0, "0 new failures, 1 known"),
        ("# empty\n", 1, "1 new failures, 0 known"),
        ("a.*  Not done yet\n", 1, "taken off the list: 1\n\n- dEQP-VK.a.pass"),
        ("dEQP-VK.a.fail\n", 2, "known.tsv:1: `dEQP-VK.a.fail` needs a reason"),
    ] {
        suite.write("known.tsv", list);
        suite.runner(&format!("{RUN} --known known.tsv")).expect(code, message);
    }
}

#[test]
fn the_checked_in_list_applies_only_to_scoria() {
    let suite = Suite::new(["api.driver_properties.conformance_version"]);
    suite.runner(RUN).expect(1, "taken off the list");
    suite.runner("run --manifest perfect.json").expect(0, "0 new failures");
}

#[test]
fn a_run_in_which_no_case_ran_fails() {
    let suite = Suite::new(["a.pass", "a.unsupported"]);
    suite.runner(&format!("{RUN} a.unsupported")).expect(1, "No case ran.");
    suite.runner("run --manifest broken.json").expect(1, "VK_ERROR_INCOMPATIBLE_DRIVER");
    suite.write("unbuilt.json", r#"{"ICD": {"library_path": "./libvulkan_unbuilt.so"}}"#);
    suite.runner("run --manifest unbuilt.json").expect(2, "build the driver first");
    suite.runner("run --manifest cases.txt").expect(2, "is not an ICD manifest");
}

#[test]
fn a_start_that_outlasts_the_timeout_loses_no_case() {
    let finished = Suite::new(["slow_group.pass"]).runner(&format!("{RUN} --timeout 1"));
    assert_eq!(finished.row("slow_group", "scoria"), ["1", "0", "0", "0", "0", "100.00%"]);
}

#[test]
fn a_retry_finds_flakes_and_repeats_only_failures() {
    let suite = Suite::new(["a.fail", "a.flaky", "a.pass"]);
    let finished = suite.runner(&format!("{RUN} --retry"));
    finished.expect(1, "- 1 x Flake: cold");
    assert_eq!(finished.row("a", "scoria"), ["1", "1", "0", "0", "1", "0", "33.33%"]);
    assert_eq!(suite.read("started.txt").lines().count(), 5);
}

#[test]
fn shards_merge_into_the_whole_run() {
    let suite = Suite::new(["a.fail", "a.pass", "b.crash", "b.pass", "b.unsupported"]);
    for index in [1, 2] {
        suite.runner(&format!("run --manifest scoria.json --shard {index}/2 --output {index}"));
    }
    let merged = suite.runner("report 1 2/results.tsv");
    merged.expect(1, "out of cheese");
    assert_eq!(merged.row("Total", "scoria"), ["2", "1", "1", "0", "1", "50.00%"]);
    suite.runner("report 2").expect(2, "shard 1/2 is missing");
}

#[test]
fn drivers_stand_side_by_side() {
    let suite = Suite::new(["a.pass", "a.unsupported"]);
    suite.write(
        "peers.tsv",
        "case\tsaved\ndEQP-VK.a.pass\tCrash\ndEQP-VK.a.unsupported\tSkip\ndEQP-VK.z.z\tPass\n",
    );
    let finished = suite.runner(&format!("{RUN} --manifest best=perfect.json --compare peers.tsv"));
    finished.expect(0, "but passed by another driver: 1\n\n- 1 x Unsupported: needs sparse images");
    assert_eq!(finished.row("Total", "scoria"), ["1", "0", "0", "0", "1", "100.00%"]);
    assert_eq!(finished.row("Total", "best"), ["2", "0", "0", "0", "0", "100.00%"]);
    assert_eq!(finished.row("Total", "saved"), ["0", "0", "1", "0", "1", "0.00%"]);
    suite.runner(&format!("{RUN} --manifest scoria.json")).expect(2, "two drivers are called `scoria`");
}

#[test]
fn junit_is_well_formed_and_agrees_with_the_results() {
    let suite = Suite::new(["a.crash", "a.fail", "a.fail_known", "a.pass", "a.unsupported"]);
    suite.write("known.tsv", "a.fail_known\tA & B\n");
    suite.runner(&format!("{RUN} --known known.tsv"));
    let xml = suite.read("out/junit.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let first = |tag: &str| document.descendants().find(|node| node.has_tag_name(tag)).unwrap();
    let counts =
        ["tests", "failures", "errors", "skipped"].map(|name| first("testsuite").attribute(name).unwrap());
    assert_eq!(counts, ["5", "1", "1", "2"]);
    assert_eq!(first("failure").attribute("message"), Some("Fail: 14 pixels are <wrong> & \"odd\""));
    assert_eq!(first("skipped").attribute("message"), Some("Known failure: A & B"));
}
