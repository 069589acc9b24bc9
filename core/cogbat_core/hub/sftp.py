"""Logging in to an SFTP server, once it has proved to be the one that the user means."""

import base64
import contextlib
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from cogbat_core.errors import CogbatError
from cogbat_core.hub.address import Credentials

_SILENT_SECONDS = 60


def _fingerprint(key: Any) -> str:
    digest = hashlib.sha256(key.asbytes()).digest()
    return "SHA256:" + base64.b64encode(digest).decode().rstrip("=")


def _impostor(host: str, key: Any) -> CogbatError:
    return CogbatError(
        f"The server {host} shows another key than before ({_fingerprint(key)}), so it may be an "
        "impostor, and nothing was sent; ask whoever runs it."
    )


class _Trust:
    """Asked about a server that is not in the user's known_hosts."""

    def __init__(self, trusted: str) -> None:
        self._trusted = trusted

    def missing_host_key(self, client: object, host: str, key: Any) -> None:
        if self._trusted and self._trusted != _fingerprint(key):
            raise _impostor(host, key)
        if not self._trusted:
            raise CogbatError(
                f"The server {host} is not known here. If whoever runs it confirms that its key is "
                f"{_fingerprint(key)}, give that as the host key in the settings, or with --trust."
            )


@contextlib.contextmanager
def connect(address: str, access: Credentials, seconds: float) -> Iterator[tuple[Any, str]]:
    """The file system, and the hub's folder in it."""
    parts = urlsplit(address)
    with paramiko.SSHClient() as client:
        client.load_system_host_keys()
        client.set_missing_host_key_policy(_Trust(access.host_key.strip()))
        try:
            client.connect(
                parts.hostname,
                parts.port or 22,
                unquote(parts.username) if parts.username else None,
                access.secret or None,
                key_filename=str(Path(access.key_file).expanduser()) if access.key_file else None,
                timeout=seconds,
                banner_timeout=seconds,
                auth_timeout=seconds,
            )
        except paramiko.BadHostKeyException as error:
            raise _impostor(error.hostname, error.key) from error

        class Connected(SFTPFileSystem):  # type: ignore[misc]
            """fsspec's own connection would trust any server."""

            def _connect(self) -> None:
                self.client, self.ftp = client, client.open_sftp()
                self.ftp.get_channel().settimeout(_SILENT_SECONDS)

        system = Connected(parts.hostname, skip_instance_cache=True)
        folder = unquote(parts.path)
        if folder in ("", "/~") or folder.startswith("/~/"):
            folder = system.ftp.normalize(".") + folder[2:]
        if not system.isdir(folder):
            raise CogbatError(f"The server has no folder {folder}; have it made there first.")
        yield system, folder
