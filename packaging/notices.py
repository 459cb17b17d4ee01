"""The licences of the crates in a build, from the crates' own files."""

import re
from collections.abc import Iterable
from pathlib import Path

HEADING = """\
Scoria is built from the Rust standard library, which is copyright The Rust Project Contributors and under the MIT
or Apache-2.0 licence, and from the crates below. Some of them run only during the build. If Zig linked it, it also holds
LLVM's libunwind, under Apache-2.0 WITH LLVM-exception, and Zig's runtime, which is copyright Zig contributors and
under the MIT licence.
"""
STANDARD_LICENCES = ["0BSD", "MIT", "Apache-2.0", "MIT OR Apache-2.0", "Apache-2.0 WITH LLVM-exception"]
RULE = "=" * 80
LICENCE_FILE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)


def text(crates: Iterable[Path]) -> str:
    """Lists the crates in these folders, then gives each distinct licence text once."""
    summary = ""
    users: dict[str, list[str]] = {}
    for crate in sorted(crates):
        name, licence = f"{field(crate, 'name')} {field(crate, 'version')}", field(crate, "license")
        summary += f"  {name}: {licence}\n"
        for terms in licence_texts(crate) or [terms_by_reference(crate, licence)]:
            users.setdefault(terms, []).append(name)
    sections = [f"{RULE}\n{', '.join(names)}\n{RULE}\n\n{terms}\n" for terms, names in users.items()]
    return "\n".join([HEADING, summary, *sections])


def manifest(crate: Path) -> str:
    """Cargo writes that of a published crate in a fixed form, with `[package]` first."""
    return (crate / "Cargo.toml").read_text("utf-8")


def field(crate: Path, name: str) -> str:
    found = re.search(rf'^{name} = "(.*)"$', manifest(crate), re.MULTILINE)
    if found is None:
        raise SystemExit(f"{crate} states no {name}, so it cannot be packaged.")
    return found[1]


def licence_texts(crate: Path) -> list[str]:
    named = [path for path in crate.iterdir() if LICENCE_FILE.match(path.name)]
    files = [file for path in named for file in [path, *path.glob("*")] if file.is_file()]
    return [file.read_text("utf-8", errors="replace").strip("\n") for file in sorted(files)]


def terms_by_reference(crate: Path, licence: str) -> str:
    if licence not in STANDARD_LICENCES:
        raise SystemExit(f"{crate} has no file for its licence, {licence}, so it cannot be packaged.")
    authors = re.search(r"^authors = \[(.*?)\]", manifest(crate), re.MULTILINE | re.DOTALL)
    names = [name.strip() for name in re.findall(r'"([^"<]*)[^"]*"', authors[1])] if authors else []
    return (
        f"Copyright {', '.join(names) or 'its authors'}. Published without a licence file, under {licence},\n"
        "whose terms this file gives for other crates."
    )
