"""The few things that are done to a hub's files, whatever kind of hub it is."""

import contextlib
import logging
import os
import posixpath
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from cogbat_core.errors import CogbatError, reason
from cogbat_core.hub.address import S3, SFTP, Credentials, read_credentials, scheme_of
from cogbat_core.io.files import write_atomically

_CONNECT_SECONDS, _READ_SECONDS = 10, 60


class RemoteFile(NamedTuple):
    size: int
    stamp: str
    """It changes when the file is written."""


class Hub:
    """Paths are relative to the hub, with / between their parts. A file is whole or absent."""

    def __init__(self, system: Any, root: str, scheme: str) -> None:
        self._system, self._root, self._scheme = system, root, scheme
        self._made: set[str] = set()

    def _full(self, path: str) -> str:
        return posixpath.join(self._root, path).rstrip("/") or "/"

    def folders(self, path: str) -> list[str]:
        try:
            listed = self._system.ls(self._full(path), detail=True)
        except FileNotFoundError:
            return []
        names = (each["name"].rstrip("/") for each in listed if each["type"] == "directory")
        return sorted(name.rpartition("/")[2] for name in names)

    @property
    def notices_damage(self) -> bool:
        """Whether a file's stamp is sure to change with its contents, as a checksum does."""
        return self._scheme == S3

    def files(self, path: str) -> dict[str, RemoteFile]:
        """Every file under a folder, by its path from there."""
        top = self._full(path).rstrip("/") + "/"
        found = self._system.find(self._full(path), detail=True)
        return {
            name.removeprefix(top): RemoteFile(
                each["size"], str(each.get("ETag") or each.get("mtime"))
            )
            for name, each in found.items()
            if name.startswith(top)
        }

    def read(self, path: str, limit: int) -> bytes | None:
        """None if no such file is there."""
        try:
            facts = self._system.info(self._full(path))
            if facts["type"] not in ("file", "link"):
                return None
            if (size := facts["size"]) > limit:
                raise CogbatError(f"{path} on the hub is far too large; remove it from there.")
            with self._system.open(self._full(path), "rb") as file:
                if self._scheme == SFTP:
                    file.prefetch(size)
                return bytes(file.read(limit))
        except (FileNotFoundError, NotADirectoryError):
            return None

    def _make_room(self, full: str) -> None:
        if self._scheme != S3 and (folder := posixpath.dirname(full)) not in self._made:
            self._system.makedirs(folder, exist_ok=True)
            self._made.add(folder)

    def write(self, path: str, data: bytes) -> None:
        try:
            self._write(path, data)
        except OSError:
            if self._scheme == S3 or not self._clear_way(path):
                raise
            self._write(path, data)

    def _clear_way(self, path: str) -> bool:
        """Rename a folder that stands in a file's place, or a file in a folder's."""
        parts = path.split("/")
        for depth in range(1, len(parts) + 1):
            full = self._full("/".join(parts[:depth]))
            if self._system.exists(full) and self._system.isdir(full) == (depth == len(parts)):
                self._system.mv(full, f"{full}.in-the-way-{os.urandom(4).hex()}")
                self._made.clear()
                return True
        return False

    def takes_files(self, folder: str) -> bool:
        try:
            self.write(f"{folder}/.trial", b"?")
            self.remove(f"{folder}/.trial")
        except PermissionError:
            return False
        return True

    def _write(self, path: str, data: bytes) -> None:
        self._make_room(full := self._full(path))
        if self._scheme == S3:
            self._system.pipe_file(full, data)
        elif self._scheme == SFTP:
            folder, name = posixpath.split(full)
            with self._system.open(draft := f"{folder}/.{name}.draft", "wb") as file:
                file.set_pipelined()
                file.write(data)
            if self._system.size(draft) != len(data):
                raise OSError(f"{name} did not arrive whole")
            self._system.mv(draft, full)
        else:
            write_atomically(Path(full), data)

    def remove(self, path: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._system.rm_file(self._full(path))


@contextlib.contextmanager
def open_hub(address: str, access: Credentials | None = None) -> Iterator[Hub]:
    """Whatever goes wrong with the hub while it is open becomes one plain sentence."""
    scheme = scheme_of(address)
    access = access or (read_credentials(address) if scheme else Credentials())
    access = replace(access, secret=os.environ.get("COGBAT_HUB_SECRET") or access.secret)
    for name in ("paramiko", "s3fs", "botocore", "aiobotocore"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with contextlib.ExitStack() as cleanup:
        try:
            if scheme == SFTP:
                from cogbat_core.hub.sftp import connect

                system, root = cleanup.enter_context(connect(address, access, _CONNECT_SECONDS))
            else:
                system, root = _bucket(address, access) if scheme == S3 else _folder(address)
            yield Hub(system, root, scheme)
        except CogbatError:
            raise
        except ImportError as error:
            raise CogbatError(
                f"A hub on {scheme.upper()} needs an extra; install Cogbat with [{scheme}]."
            ) from error
        except Exception as error:  # The libraries for servers raise many kinds of their own.
            why = reason(error) if isinstance(error, OSError) else str(error).rstrip(".")
            why = why.replace(access.secret, "…") if access.secret else why
            raise CogbatError(
                f"The hub {address} cannot be used ({why[:200] or type(error).__name__}); check "
                "the connection and the settings. No data is lost, and the next sync catches up."
            ) from error


def _folder(address: str) -> tuple[Any, str]:
    from fsspec.implementations.local import LocalFileSystem

    # Making it would fill this computer's own disk in the place of a stick that is not in.
    if not Path(address).is_dir():
        raise CogbatError(
            f"The hub {address} is not there; connect the share or plug in the stick."
        )
    return LocalFileSystem(), Path(address).as_posix()


def _bucket(address: str, access: Credentials) -> tuple[Any, str]:
    # With no keys, the library would go and ask a cloud's metadata server for some.
    os.environ.setdefault("AWS_EC2_METADATA_DISABLED", "true")
    from s3fs import S3FileSystem

    patience = {"connect_timeout": _CONNECT_SECONDS, "read_timeout": _READ_SECONDS}
    system = S3FileSystem(
        key=access.key_id or None,
        secret=(access.secret or None) if access.key_id else None,
        endpoint_url=access.endpoint or None,
        config_kwargs={**patience, "retries": {"total_max_attempts": 2}},
        use_listings_cache=False,
        skip_instance_cache=True,
    )
    system.retries = 1
    parts = urlsplit(address)
    system.call_s3("list_objects_v2", Bucket=parts.netloc, Prefix=parts.path[1:], MaxKeys=1)
    return system, parts.netloc + parts.path
