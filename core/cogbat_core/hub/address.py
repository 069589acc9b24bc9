"""A hub's address, and what it takes to get in. The two are kept apart."""

import hashlib
import re
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from urllib.parse import urlsplit

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import read_store, write_store
from cogbat_core.system.folders import config_folder

SFTP, S3 = "sftp", "s3"
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+]+)://")


def scheme_of(address: str) -> str:
    """Nothing for a folder."""
    found = _SCHEME.match(address.strip())
    return found[1].lower() if found else ""


def checked_address(written: str) -> str:
    """The address as it is kept. No message repeats it, for it may hold a password."""
    address, scheme = written.strip().strip('"'), scheme_of(written.strip().strip('"'))
    if not scheme:
        return str(Path(address).expanduser().absolute())
    if scheme not in (SFTP, S3):
        raise CogbatError("A hub is a folder, sftp://user@server/folder or s3://bucket/folder.")
    who = address.partition("://")[2].rpartition("@")[0]
    if ":" in who or (scheme == S3 and who) or re.search("[?#]", address):
        raise CogbatError(
            "A hub's address must hold no password or key; give those in the dispatcher's settings."
        )
    try:
        parts = urlsplit(address)
        if not parts.hostname or parts.port == 0:
            raise ValueError(address)
    except ValueError as error:
        form = "sftp://user@server:port/folder" if scheme == SFTP else "s3://bucket/folder"
        raise CogbatError(f"The hub's address is malformed; write it as {form}.") from error
    return f"{scheme}://{parts.netloc}{parts.path.rstrip('/')}"


@dataclass(frozen=True)
class Credentials:
    key_file: str = ""
    host_key: str = ""
    """The fingerprint of the SFTP server that the user has said to trust."""
    endpoint: str = ""
    key_id: str = ""
    secret: str = ""
    """SFTP's password or the key file's, or S3's secret key."""

    def __repr__(self) -> str:
        return "Access(...)"


def _store(address: str) -> Path:
    """One for each account on a server, and for each bucket."""
    account = "/".join(address.split("/")[:3])
    return config_folder() / "Hubs" / f"{hashlib.sha256(account.encode()).hexdigest()[:16]}.json"


def read_credentials(address: str) -> Credentials:
    stored = read_store(_store(address))
    return Credentials(
        **{each.name: str(stored.get(each.name, "")) for each in fields(Credentials)}
    )


def save_credentials(address: str, access: Credentials) -> None:
    write_store(_store(address), asdict(access))
