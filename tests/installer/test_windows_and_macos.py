"""Tests of those parts of the Windows and macOS installers that run on any system."""

import plistlib
import shutil
from pathlib import Path

import pytest

from cogbat_installer import icons, macos, windows
from support.harness import write


def test_the_uninstaller_names_each_file_before_its_folder():
    write("Cogbat/_internal/a$b.dll", "")
    write("Cogbat/cogbat.exe", "")
    assert windows.uninstall_commands(Path("Cogbat")).splitlines() == [
        r'Delete "$INSTDIR\cogbat.exe"',
        r'Delete "$INSTDIR\_internal\a$$b.dll"',
        r'RMDir "$INSTDIR\_internal"',
    ]


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_windows_installer_compiles_with_no_warning_and_asks_for_no_rights():
    write("Cogbat/_internal/Zoë.dll", "")
    icons.draw(Path("icon.png"))
    installer = windows.build_installer(
        Path("Cogbat"), Path("icon.png"), Path("a-setup.exe")
    ).read_bytes()
    assert installer.startswith(b"MZ")
    assert b'level="asInvoker"' in installer


def test_the_mac_application_declares_the_types_that_it_opens():
    plist = plistlib.loads(plistlib.dumps(macos.properties()))
    suffixes = {
        entry["UTTypeIdentifier"]: entry["UTTypeTagSpecification"]["public.filename-extension"]
        for entry in plist["UTExportedTypeDeclarations"]
    }
    opened = [suffixes[entry["LSItemContentTypes"][0]] for entry in plist["CFBundleDocumentTypes"]]
    assert opened == [["sched"], ["dispatch"]]
