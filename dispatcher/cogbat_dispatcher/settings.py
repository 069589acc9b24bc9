"""This user's settings for one experiment's folder.

They are stored outside that folder, so that no package or copy can bring settings along.
"""

import contextlib
import hashlib
import hmac
import re
import secrets
from pathlib import Path

from pydantic import ValidationError, ValidatorFunctionWrapHandler, field_validator
from pydantic_core import PydanticUseDefault

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import JsonModel, read_config, write_config
from cogbat_core.results.writer import machine_name
from cogbat_core.system.folders import config_folder


class KioskSettings(JsonModel):
    """The contents of a kiosk's settings file."""

    stays_open: bool = False
    """Whether the dispatcher stays open for the next subject after a run."""
    screen: str = ""
    """The name of the subject's screen, or an empty string for the main one."""
    pin: str = ""
    """The salt and the hash of the experimenter's PIN, if there is one."""
    hub: str = ""
    syncs_itself: bool = False
    """Whether the dispatcher syncs automatically."""
    agreed: str = ""
    """The digest of the outside programs that may run."""
    token: str = ""
    """A random suffix that tells this kiosk from another whose computer has the same name."""

    @field_validator("*", mode="wrap")
    @classmethod
    def _default_if_invalid(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(value)
        except ValidationError as error:
            raise PydanticUseDefault from error

    def with_pin(self, pin: str) -> "KioskSettings":
        """Return a copy with this PIN. An empty string removes the PIN."""
        hashed = _hash_pin(pin, secrets.token_hex(8)) if pin else ""
        return self.model_copy(update={"pin": hashed})

    def is_correct_pin(self, pin: str) -> bool:
        """Return whether a typed PIN is the right one."""
        salt = self.pin.partition(":")[0]
        return hmac.compare_digest(self.pin, _hash_pin(pin, salt))


def _hash_pin(pin: str, salt: str) -> str:
    return f"{salt}:{hashlib.pbkdf2_hmac('sha256', pin.encode(), salt.encode(), 100_000).hex()}"


def settings_file(folder: Path) -> Path:
    path_hash = hashlib.sha256(bytes(folder.resolve())).hexdigest()[:12]
    return config_folder() / "Kiosks" / f"{folder.resolve().name[:64]}-{path_hash}.json"


def read_settings(folder: Path) -> KioskSettings:
    return read_config(settings_file(folder), KioskSettings.model_validate)


def save_settings(folder: Path, settings: KioskSettings) -> None:
    """Save the settings, keeping the kiosk's token or creating one."""
    token = settings.token or read_settings(folder).token or secrets.token_hex(3)
    write_config(settings_file(folder), {**settings.model_dump(), "token": token})


def kiosk_name(folder: Path, *, persist: bool = True) -> str:
    """Return the name of this kiosk's folder on a hub. Without `persist`, nothing is saved."""
    if persist and not read_settings(folder).token:
        with contextlib.suppress(CogbatError):  # A subject can run with no settings at all.
            save_settings(folder, read_settings(folder))
    token = read_settings(folder).token or settings_file(folder).stem[-6:]
    computer = machine_name().partition(".")[0][:40]
    return re.sub(r"[^\w-]", "_", f"{computer}-{token}")
