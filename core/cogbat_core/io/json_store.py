"""Reading and writing Cogbat's JSON: the version check, validation, and atomic writes.

Text is parsed by the standard library and then validated by pydantic. Pydantic's own parser would
refuse some of what `json.dumps` writes, such as a path that is not valid Unicode.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict

from cogbat_core.errors import CogbatError, check_format
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.text import MEGABYTE, read_text

T = TypeVar("T")
_MAX_CONFIG_BYTES = 10 * MEGABYTE


class JsonModel(BaseModel):
    """The base of the models of stored JSON. It converts no types, so "1" is not a number."""

    model_config = ConfigDict(strict=True, frozen=True, defer_build=True)


def parse_json(text: str | bytes, validate: Callable[[Any], T]) -> T:
    """Parse JSON and pass it to `validate`, which is usually a model's `model_validate`.

    Raises ValueError if the text is not JSON or does not have the expected shape.
    """
    try:
        return validate(json.loads(text))
    except (TypeError, RecursionError) as error:
        # Pydantic does not convert a TypeError that a custom validator raises.
        raise ValueError("The JSON does not have the expected shape.") from error


@dataclass(frozen=True)
class JsonFormat:
    """A kind of file that holds one JSON object, with its version under the key `format`."""

    version: int
    hint: str
    """What the user should do about a damaged file, as the second half of a sentence."""

    def parse(self, text: str | bytes, path: Path, validate: Callable[[dict[str, Any]], T]) -> T:
        """Check the version, and pass the other keys to `validate`.

        Raises CogbatError, naming `path`, if the file is damaged or is from a newer Cogbat.
        """

        def validate_versioned(values: object) -> T:
            if not isinstance(values, dict) or "format" not in values:
                raise ValueError("The format version is missing.")
            check_format(values.pop("format"), self.version, path)
            return validate(values)

        try:
            return parse_json(text, validate_versioned)
        except json.JSONDecodeError as error:
            raise self.damage_error(path, error.lineno) from error
        except ValueError as error:
            raise self.damage_error(path) from error

    def damage_error(self, path: Path, line: int | None = None) -> CogbatError:
        where = "" if line is None else f" at line {line}"
        return CogbatError(f"{path} is damaged{where}; {self.hint}")

    def dumps(self, values: Mapping[str, Any], indent: int | None = None) -> str:
        """Return the values as JSON, with the version as the first key."""
        return json.dumps({"format": self.version, **values}, indent=indent)


def write_json(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Replace the file atomically, or raise CogbatError. `durable` waits for the disk."""
    try:
        write_atomically(path, data, durable=durable)
    except OSError as error:
        raise write_error(path, error) from error


_CONFIG = JsonFormat(version=1, hint="correct it, or delete it and enter its settings again.")


def read_config(path: Path, validate: Callable[[dict[str, Any]], T]) -> T:
    """Read one of this user's configuration files. A missing file counts as empty."""
    if not path.exists():
        return validate({})
    return _CONFIG.parse(read_text(path, _MAX_CONFIG_BYTES), path, validate)


def write_config(path: Path, values: Mapping[str, Any]) -> None:
    """Write a configuration file, in a folder that only this user may read."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.parent.chmod(0o700)
    except OSError as error:
        raise write_error(path, error) from error
    write_json(path, _CONFIG.dumps(values, indent=1).encode())
