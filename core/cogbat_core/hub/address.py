"""A hub's address and its credentials, which are always stored separately."""

import hashlib
import re
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field

from cogbat_core.errors import CogbatError
from cogbat_core.io.json_store import JsonModel, read_config, write_config
from cogbat_core.system.folders import config_folder

SFTP = "sftp"
S3 = "s3"
_SCHEME = re.compile(r"([a-zA-Z][a-zA-Z0-9+]+)://")


def scheme_of(address: str) -> str:
    """Return the address's URL scheme in lower case, or an empty string for a folder."""
    match = _SCHEME.match(address.strip())
    return match[1].lower() if match else ""


def normalise_address(text: str) -> str:
    """Validate an address that a user typed, and return the form in which it is stored.

    No error message repeats the address, because it may contain a password.
    """
    address = text.strip().strip('"')
    scheme = scheme_of(address)
    if not scheme:
        return str(Path(address).expanduser().absolute())
    if scheme not in (SFTP, S3):
        raise CogbatError("A hub is a folder, sftp://user@server/folder or s3://bucket/folder.")
    user = address.partition("://")[2].rpartition("@")[0]
    if ":" in user or (scheme == S3 and user) or re.search("[?#]", address):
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


# Any value is read as text, such as a numeric password that was entered without quotes. No value
# appears in the model's repr, so none can reach a log.
_Credential = Annotated[str, BeforeValidator(lambda value: str(value)), Field(repr=False)]


class Credentials(JsonModel):
    """What is needed to log in to an SFTP server or an S3 bucket."""

    key_file: _Credential = ""
    host_key: _Credential = ""
    """The fingerprint of the SFTP server that the user has chosen to trust."""
    endpoint: _Credential = ""
    key_id: _Credential = ""
    secret: _Credential = ""
    """The SFTP password, the key file's passphrase, or the S3 secret key."""


def _credentials_file(address: str) -> Path:
    """Return the file for the address's account on a server, or for its bucket."""
    account = "/".join(address.split("/")[:3])
    return config_folder() / "Hubs" / f"{hashlib.sha256(account.encode()).hexdigest()[:16]}.json"


def read_credentials(address: str) -> Credentials:
    return read_config(_credentials_file(address), Credentials.model_validate)


def save_credentials(address: str, credentials: Credentials) -> None:
    write_config(_credentials_file(address), credentials.model_dump())
