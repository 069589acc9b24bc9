"""Copying a kiosk's results to its own folder on a hub, and fetching the other kiosks' rosters.

It changes nothing on the kiosk but the folder `.hub`, so it can be cut off at any moment.
"""

import contextlib
import re
from pathlib import Path

from filelock import FileLock, Timeout

from cogbat_core.errors import CogbatError, reason
from cogbat_core.hub.address import Credentials, scheme_of
from cogbat_core.hub.storage import Hub, open_hub
from cogbat_core.io.files import make_writable_folder, write_atomically
from cogbat_core.protocol.package import ROSTER
from cogbat_dispatcher import roster
from cogbat_dispatcher.settings import kiosk_name
from cogbat_dispatcher.uploading import FOLDER, STAMP, Report, Upload, digest_of

_LOCK_SECONDS = 60


def news(folder: Path) -> list[Path]:
    """The other kiosks' rosters, as they were last fetched."""
    return sorted((folder / FOLDER).glob(f"[!.]*{ROSTER}"))


def last_sync(folder: Path) -> float | None:
    with contextlib.suppress(OSError):
        return (folder / FOLDER / "synced").stat().st_mtime
    return None


def check_place(folder: Path, address: str) -> None:
    if not scheme_of(address) and Path(address).resolve().is_relative_to(folder.resolve()):
        raise CogbatError(f"The hub {address} lies within the experiment; choose a folder outside.")


def try_hub(dispatch: Path, address: str, access: Credentials | None = None) -> None:
    """Raise whatever would keep this kiosk's results from reaching a hub."""
    check_place(dispatch.parent, address)
    with open_hub(address, access) as hub:
        if not hub.takes_files(f"{dispatch.stem}/{kiosk_name(dispatch.parent)}"):
            raise CogbatError(f"The hub {address} cannot be written to; check your rights there.")


def sync(dispatch: Path, address: str, access: Credentials | None = None) -> Report:
    """`access` stands in for what is stored for the hub."""
    folder, report = dispatch.parent, Report()
    check_place(folder, address)
    make_writable_folder(folder / FOLDER)
    try:
        lock = FileLock(folder / FOLDER / "lock").acquire(timeout=_LOCK_SECONDS)
    except Timeout as error:
        raise CogbatError(f"Another sync of {folder} is under way; let it finish.") from error
    with lock, open_hub(address, access) as hub:
        own = kiosk_name(folder)
        upload = Upload(hub, dispatch, own, report)
        _fetch(hub, dispatch, own, upload.roster_digest, report)
        upload.run()
    if report.is_uploaded:
        (folder / FOLDER / "synced").touch()
    return report


def _fetch(hub: Hub, dispatch: Path, own: str, last_sent: str, report: Report) -> None:
    """Nothing that is wrong with another kiosk's folder keeps this one from uploading."""
    try:
        kiosks = hub.folders(dispatch.stem)
    except OSError as error:
        report.problems.append(f"The other kiosks could not be listed ({reason(error)}).")
        return
    for kiosk in (name for name in kiosks if re.fullmatch(r"[\w-]{1,100}", name)):
        report.kiosks += kiosk != own
        try:
            # This kiosk's own roster is news if its folder was lost or restored since it was sent.
            is_new = _fetch_roster(hub, dispatch, kiosk, last_sent if kiosk == own else "")
        except (CogbatError, OSError) as error:
            why = f"{reason(error)}." if isinstance(error, OSError) else error
            if kiosk != own:
                report.problems.append(f"The roster of {kiosk} was not fetched: {why}")
        else:
            report.fetched += is_new and kiosk != own


def _fetch_roster(hub: Hub, dispatch: Path, kiosk: str, known_digest: str) -> bool:
    """Returns whether there was a new one. A damaged one never replaces the last good one."""
    theirs, copy = f"{dispatch.stem}/{kiosk}", dispatch.parent / FOLDER / (kiosk + ROSTER)
    had = copy.read_bytes() if copy.exists() else b""
    with contextlib.suppress(CogbatError):
        stamp = hub.read(f"{theirs}/{STAMP}", 100)
        if stamp and stamp.decode(errors="replace") in (digest_of(had), known_digest):
            return False
    data = hub.read(f"{theirs}/{dispatch.stem}{ROSTER}", roster.MAX_BYTES)
    if data is None or data == had or digest_of(data) == known_digest:
        return False
    if not roster.is_readable(data):
        raise CogbatError("it is damaged, or is from a newer Cogbat; sync that kiosk again.")
    write_atomically(copy, data)
    return True
