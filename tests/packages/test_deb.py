"""The Debian package, installed under a temporary root."""

from support import assert_has_licences, assert_works, devices, run


def test_it_installs_where_the_loader_looks_and_removes_cleanly(packages, scratch, monkeypatch):
    root = scratch / "root"
    (root / "var/lib/dpkg/updates").mkdir(parents=True)
    monkeypatch.setenv("PATH", "/usr/sbin:/sbin:/usr/bin:/bin")
    # The dependencies are installed in the real root only.
    dpkg = ["dpkg", f"--root={root}", f"--log={scratch}/log", "--force-depends", "--force-not-root"]
    run(*dpkg, "--install", packages[".deb"])
    assert_works(root / "usr/bin/scoria", root, scratch)
    assert_has_licences(root)

    for name in ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"]:
        monkeypatch.delenv(name, raising=False)
    # This stands in for /usr/share in the loader's own search.
    assert "Scoria CPU" in devices(run("vulkaninfo", "--summary", env={"XDG_DATA_DIRS": root / "usr/share"}))

    run(*dpkg, "--remove", "scoria")
    assert not (root / "usr").exists()
