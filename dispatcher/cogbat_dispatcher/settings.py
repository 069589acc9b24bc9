"""What this computer's user has settled for one experiment's folder.

It is kept outside that folder, so that no package and no copy can bring settings along.
"""

import contextlib
import hashlib
import hmac
import re
import secrets
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import read_store, write_store
from cogbat_core.results.writer import machine_name
from cogbat_core.system.folders import config_folder


@dataclass(frozen=True)
class Settings:
    stays_open: bool = False
    screen: str = ""
    """Its name, or nothing for the main one."""
    pin: str = ""
    """A salt and a hash."""
    hub: str = ""
    syncs_itself: bool = False
    agreed: str = ""
    """The digest of the outside programs that may run."""
    token: str = ""
    """Tells this kiosk from another whose computer has the same name."""

    def with_pin(self, pin: str) -> "Settings":
        return replace(self, pin=_hashed(pin, secrets.token_hex(8)) if pin else "")

    def admits(self, pin: str) -> bool:
        return hmac.compare_digest(self.pin, _hashed(pin, self.pin.partition(":")[0]))


def _hashed(pin: str, salt: str) -> str:
    return f"{salt}:{hashlib.pbkdf2_hmac('sha256', pin.encode(), salt.encode(), 100_000).hex()}"


def settings_file(folder: Path) -> Path:
    place = hashlib.sha256(bytes(folder.resolve())).hexdigest()[:12]
    return config_folder() / "Kiosks" / f"{folder.resolve().name[:64]}-{place}.json"


def read_settings(folder: Path) -> Settings:
    stored = read_store(settings_file(folder))
    known = (each for each in fields(Settings) if type(stored.get(each.name)) is type(each.default))
    return Settings(**{each.name: stored[each.name] for each in known})


def keep_settings(folder: Path, settings: Settings) -> None:
    token = settings.token or read_settings(folder).token or secrets.token_hex(3)
    write_store(settings_file(folder), asdict(replace(settings, token=token)))


def kiosk_name(folder: Path, *, lasting: bool = True) -> str:
    """This kiosk's folder on a hub. Without `lasting`, nothing is stored for it."""
    if lasting and not read_settings(folder).token:
        with contextlib.suppress(CogbatError):  # A subject can run with no settings at all.
            keep_settings(folder, read_settings(folder))
    token = read_settings(folder).token or settings_file(folder).stem[-6:]
    return re.sub(r"[^\w-]", "_", f"{machine_name().partition('.')[0][:40]}-{token}")
