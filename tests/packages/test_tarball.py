"""The tarball, and the library that every package shares with it."""

import platform
import re
import shutil

import pytest
from support import assert_has_licences, assert_works, devices, library_of, run


@pytest.fixture
def prefix(packages, scratch):
    run("tar", "-xf", packages[".gz"], cwd=scratch)
    [folder] = scratch.iterdir()
    return folder


def test_it_works_after_a_move_and_through_a_link(prefix, scratch):
    moved = prefix.rename(scratch / 'moved "here"')
    (scratch / "link").symlink_to(moved / "bin/scoria")
    assert_works(scratch / "link", moved, scratch)
    assert_has_licences(moved)
    assert not (scratch / "cache").exists()


def test_its_manifest_works_without_the_command(prefix):
    variables = dict.fromkeys(
        ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"], prefix / "libexec/scoria/scoria_icd.json"
    )
    assert devices(run("vulkaninfo", "--summary", env=variables)) == ["Scoria CPU"]


def test_a_command_that_cannot_reach_its_driver_says_why(prefix, scratch):
    assert "link to it" in run(shutil.copy(prefix / "bin/scoria", scratch), "run", "true", status=1)
    assert "colon" in run(prefix.rename(scratch / "a:b") / "bin/scoria", "run", "true", status=1)


def test_the_library_is_small_stripped_and_exports_only_entry_points(prefix):
    library = library_of(run(prefix / "bin/scoria", "manifest"))
    assert library.stat().st_size < 15_000_000
    assert ".symtab" not in run("readelf", "--sections", library)
    assert run("nm", "--dynamic", "--defined-only", "--format=just-symbols", library).split() == [
        "vk_icdGetInstanceProcAddr",
        "vk_icdGetPhysicalDeviceProcAddr",
        "vk_icdNegotiateLoaderICDInterfaceVersion",
    ]
    assert (prefix / "bin/scoria").stat().st_size < library.stat().st_size, (
        "the command holds a second driver"
    )


def glibc_minors(prefix):
    """The newest symbol version that the library needs, and that the command does."""
    files = ["libexec/scoria/libvulkan_scoria.so", "bin/scoria"]
    symbols = [run("nm", "--dynamic", "--undefined-only", prefix / file) for file in files]
    return [max(map(int, re.findall(r"@GLIBC_2\.(\d+)", text))) for text in symbols]


def test_the_packages_ask_for_glibc_2_28_and_need_no_later_one(prefix, packages):
    assert max(glibc_minors(prefix)) == 28
    tag = f"manylinux_2_28_{platform.machine()}"
    assert tag in packages[".whl"].name
    assert f'"{tag}"' in run("auditwheel", "show", packages[".whl"])
    assert "libc6 (>= 2.28)" in run("dpkg-deb", "--field", packages[".deb"], "Depends")


def test_glibc_2_28_has_every_symbol_that_is_needed(prefix):
    """The linker leaves a later one in a library, without a version, and `auditwheel` does not see it."""
    symbols = run("nm", "--dynamic", "--undefined-only", prefix / "libexec/scoria/libvulkan_scoria.so")
    assert re.findall(r" U (\w+)$", symbols, re.MULTILINE) == []
