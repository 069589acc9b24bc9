"""For macOS: a disk image with the application, which is installed by dragging it."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cogbat import __version__

NAME = "macos"
_IDENTIFIER = "org.cogbat"
_FILE_TYPES = {"sched": "Cogbat schedule", "dispatch": "Cogbat experiment"}


def properties() -> dict[str, object]:
    """For Info.plist."""
    return {
        "CFBundleIdentifier": f"{_IDENTIFIER}.Cogbat",
        "CFBundleShortVersionString": __version__,
        # PyInstaller would hide from the Dock an application that holds a console program.
        "LSBackgroundOnly": False,
        "NSHighResolutionCapable": True,
        "NSAppSleepDisabled": True,
        "NSMicrophoneUsageDescription": "Some tasks record the subject's voice.",
        "NSLocalNetworkUsageDescription": "Results go to your hub, and markers to your recorder.",
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": title,
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [f"{_IDENTIFIER}.{suffix}"],
            }
            for suffix, title in _FILE_TYPES.items()
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": f"{_IDENTIFIER}.{suffix}",
                "UTTypeDescription": title,
                "UTTypeConformsTo": ["public.plain-text"],
                "UTTypeTagSpecification": {"public.filename-extension": [suffix]},
            }
            for suffix, title in _FILE_TYPES.items()
        ],
    }


def package(bundle: Path, name: str) -> Iterator[Path]:
    application = bundle.with_suffix(".app")
    papers = [bundle / "Manual", bundle / "Licences"]
    for each in papers:
        shutil.copytree(each, application / "Contents/Resources" / each.name)
    # Adding them has broken the seal. With no certificate, this signs for no one in particular.
    subprocess.run(["codesign", "--force", "--sign", "-", application], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        for each in (application, *papers):
            subprocess.run(["ditto", each, Path(scratch, each.name)], check=True)
        Path(scratch, "Applications").symlink_to("/Applications")
        path = bundle.with_name(f"{name}.dmg")
        options = ["-volname", "Cogbat", "-srcfolder", scratch, "-format", "ULFO", "-ov"]
        subprocess.run(["hdiutil", "create", *options, str(path)], check=True)
    yield path
