"""Tests of the install script and the Debian package, with a copy of `sleep` as the program."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cogbat_installer import linux
from support.harness import write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def bundle(parent, library):
    write(f"{parent}/Cogbat/_internal/{library}/code.so", library)
    folder = Path(parent, "Cogbat").absolute()
    shutil.copyfile(shutil.which("sleep"), folder / "cogbat")
    linux.add_install_files(folder)
    return folder


@pytest.fixture
def home(monkeypatch):
    folder = Path("Zoë 测试 100% & $x").absolute()
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.delenv("XDG_DATA_HOME")
    return folder


def run_installer(folder, *arguments):
    return subprocess.run([folder / "install.sh", *arguments], capture_output=True, text=True)


def files(folder):
    return {p.relative_to(folder).as_posix() for p in folder.rglob("*") if not p.is_dir()}


def test_install_upgrade_and_removal_touch_no_file_of_the_users(home):
    linux.build_archive(bundle("made", "old"), Path("old.tar.xz"))
    shutil.unpack_archive("old.tar.xz", "unpacked")
    assert run_installer(Path("unpacked/Cogbat")).returncode == 0
    installed = home / ".local/lib/cogbat"
    assert subprocess.run([home / ".local/bin/cogbat", "0"]).returncode == 0
    entry = (home / ".local/share/applications/cogbat-editor.desktop").read_text("utf-8")
    escaped = str(installed).replace("%", "%%").replace("$", "\\\\$")
    assert f'Exec="{escaped}/cogbat" --no-console edit %f\n' in entry
    user_files = {"Results/PVT-E-1.dat", "_internal/old/screen.specs"}
    for name in user_files:
        write(installed / name, "mine")
    write(home / ".local/share/Cogbat/Rescued/a.dat", "mine")

    assert run_installer(bundle("newer", "new")).returncode == 0
    assert files(installed) >= {*user_files, "_internal/new/code.so"}
    assert "_internal/old/code.so" not in files(installed)

    assert "Your own files stay" in run_installer(installed, "--uninstall").stdout
    assert files(installed) == user_files
    remaining = {name for name in files(home) if "cogbat" in name.lower() and "/lib/" not in name}
    assert remaining == {".local/share/Cogbat/Rescued/a.dat"}


def test_a_running_cogbat_is_neither_replaced_nor_removed(home):
    first = bundle("a", "old")
    run_installer(first)
    with subprocess.Popen([home / ".local/bin/cogbat", "60"]) as running:
        errors = [
            run_installer(bundle("b", "new")).stderr,
            run_installer(first, "--uninstall").stderr,
        ]
        running.kill()
    assert all("Cogbat is running" in error for error in errors)
    assert (home / ".local/lib/cogbat/_internal/old/code.so").exists()


def test_a_copy_that_fails_leaves_the_earlier_version_intact(home):
    run_installer(bundle("a", "old"))
    before = files(home)
    (bundle("b", "new") / "_internal/new/code.so").unlink()
    assert "not copied completely" in run_installer(Path("b/Cogbat")).stderr
    assert files(home) == before


def test_no_file_in_a_chosen_folder_is_overwritten(home):
    write("lab/install.sh", "the lab's own")
    assert "install.sh is in the way" in run_installer(bundle("a", "old"), "lab").stderr
    assert files(Path("lab")) == {"install.sh"}


@pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="needs dpkg")
def test_the_debian_package_holds_the_program_and_its_menu_entries():
    made = bundle("a", "old")
    subprocess.run(["dpkg-deb", "--extract", linux.build_deb(made, Path.cwd()), "root"], check=True)
    assert Path("root/usr/bin/cogbat").readlink() == Path("/opt/cogbat/cogbat")
    assert os.access("root/opt/cogbat/cogbat", os.X_OK)
    entry = "share/applications/cogbat-dispatcher.desktop"
    assert '"/opt/cogbat/cogbat" --no-console dispatch %f' in Path("root/usr", entry).read_text()
    assert "@FOLDER@" in (made / entry).read_text()
    assert "*.dispatch" in Path("root/usr/share/mime/packages/cogbat.xml").read_text()
