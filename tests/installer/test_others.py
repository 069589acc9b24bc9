"""As much of the installers for Windows and macOS as any system can try."""

import plistlib
import shutil
from pathlib import Path

import pytest

from cogbat_installer import icons, macos, windows
from support.harness import write


def test_the_uninstaller_names_each_file_before_its_folder():
    write("Cogbat/_internal/a$b.dll", "")
    write("Cogbat/cogbat.exe", "")
    assert windows.removals(Path("Cogbat")).splitlines() == [
        r'Delete "$INSTDIR\cogbat.exe"',
        r'Delete "$INSTDIR\_internal\a$$b.dll"',
        r'RMDir "$INSTDIR\_internal"',
    ]


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_windows_installer_compiles_with_no_warning_and_asks_for_no_rights():
    write("Cogbat/_internal/Zoë.dll", "")
    icons.draw(Path("icon.png"))
    made = windows.setup(Path("Cogbat"), Path("icon.png"), Path("a-setup.exe")).read_bytes()
    assert made.startswith(b"MZ")
    assert b'level="asInvoker"' in made


def test_the_mac_application_declares_the_types_that_it_opens():
    told = plistlib.loads(plistlib.dumps(macos.properties()))
    suffixes = {
        each["UTTypeIdentifier"]: each["UTTypeTagSpecification"]["public.filename-extension"]
        for each in told["UTExportedTypeDeclarations"]
    }
    opened = [suffixes[each["LSItemContentTypes"][0]] for each in told["CFBundleDocumentTypes"]]
    assert opened == [["sched"], ["dispatch"]]
