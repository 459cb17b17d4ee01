use std::process::Command;

use crate::{Suite, finish};

fn listed(suite: &Suite, arguments: &str) -> Vec<String> {
    let finished = suite.runner(&format!("list {arguments}"));
    finished.expect(0, "");
    finished.stdout.lines().map(|case| case.replace("dEQP-VK.", "")).collect()
}

#[test]
fn patterns_match_cases_groups_and_wildcards() {
    let suite = Suite::new(["api.a.one", "api.a.two", "api.ab.one", "draw.a.one"]);
    assert_eq!(listed(&suite, "api.a"), ["api.a.one", "api.a.two"]);
    assert_eq!(listed(&suite, "dEQP-VK.api.a* --exclude *.two"), ["api.a.one", "api.ab.one"]);
    assert_eq!(listed(&suite, "draw api.a.two"), ["api.a.two", "draw.a.one"]);
    suite.runner("list api drow").expect(2, "no case matches `drow`");
    suite.runner("list api --exclude api").expect(2, "no case is selected");
    suite.runner("list api.(a|b)").expect(2, "is not a pattern");
}

#[test]
fn lists_are_read_however_they_were_saved() {
    let suite = Suite::new(["unused.case"]);
    let text = "\u{feff}# caf\u{e9}\r\n\r\n  dEQP-VK.b.two  # slow\r\ndEQP-VK.a.one\r\ndEQP-VK.a.one";
    let files = [
        text.as_bytes().to_vec(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().skip(1).flat_map(u16::to_be_bytes).collect(),
        b"# caf\xe9\rdEQP-VK.a.one\rdEQP-VK.b.two\r".to_vec(),
        b"case\tlavapipe\ndEQP-VK.a.one\tPass\n\t\ndEQP-VK.b.two\tSkip\n".to_vec(),
        b"My cases\n\"case\";\"note\"\n\"dEQP-VK.a.one\";\"x\"\n;\ndEQP-VK.b.two,y\n".to_vec(),
        b"GROUP: dEQP-VK.a\nTEST: dEQP-VK.a.one\nGROUP: dEQP-VK.b\nTEST: dEQP-VK.b.two\n".to_vec(),
        b"inner.txt\ndEQP-VK.b.two\n".to_vec(),
    ];
    suite.write("inner.txt", "dEQP-VK.a.one\n");
    for file in files {
        suite.write("list.txt", &file);
        assert_eq!(listed(&suite, "--list list.txt"), ["a.one", "b.two"], "{}", file.escape_ascii());
    }
}

#[test]
fn a_bad_list_names_its_line() {
    let suite = Suite::new(["a.one"]);
    for (text, message) in [
        ("dEQP-VK.a.one\n\noops\n", "list.txt:3: `oops` is not a case name"),
        ("deqp-vk.a.one\n", "list.txt:1: `deqp-vk.a.one`"),
        ("dEQP-VK.a.*\n", "patterns go on the command line"),
        ("Pass\tdEQP-VK.a.one\n", "list.txt:1: `Pass`"),
        ("list.txt\n", "includes itself"),
        ("# nothing\n", "no case is selected"),
    ] {
        suite.write("list.txt", text);
        suite.runner("list --list list.txt").expect(2, message);
    }
}

#[test]
fn a_sample_takes_the_square_root_of_each_subgroup() {
    let subgroups = [("a.b.large", 400), ("a.b.small", 9), ("c", 1)];
    let suite =
        Suite::new(subgroups.iter().flat_map(|&(name, size)| (0..size).map(move |i| format!("{name}.{i}"))));
    let sizes =
        |cases: &[String]| subgroups.map(|(name, _)| cases.iter().filter(|c| c.starts_with(name)).count());
    let sample = listed(&suite, "--sample 1");
    assert_eq!(sizes(&sample), [20, 3, 1]);
    assert_eq!(sizes(&listed(&suite, "--sample 1 --sample-scale 0.3")), [6, 1, 1]);
    assert_eq!(sample, listed(&suite, "--sample 1"));
    assert_ne!(sample, listed(&suite, "--sample 2"));
}

#[test]
fn shards_divide_the_selection() {
    let suite = Suite::new((0..10).map(|index| format!("a.{index}")));
    let shards = [1, 2, 3].map(|index| listed(&suite, &format!("--shard {index}/3")));
    assert_eq!(shards.each_ref().map(Vec::len), [4, 3, 3]);
    let mut joined = shards.concat();
    joined.sort();
    assert_eq!(joined, listed(&suite, ""));
    suite.runner("list --shard 0/3").expect(2, "from 1 to the count");
}

#[test]
fn without_deqp_it_points_to_the_build_instructions() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cts_runner"));
    finish(command.arg("run").env_remove("DEQP_VK")).expect(2, "github.com/KhronosGroup/VK-GL-CTS");
    Suite::new(["a.one"]).runner("run --deqp cases.txt").expect(2, "not an executable file");
}
