"""Small JSON files: settings that belong to this user of this computer, and to no experiment."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cogbat_core.errors import CogbatError, check_format
from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.io.text import MEGABYTE, read_text

FORMAT = 1


def read_store(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        values: dict[str, Any] = json.loads(read_text(path, 10 * MEGABYTE))
        check_format(values.pop("format"), FORMAT, path)
    except json.JSONDecodeError as error:
        raise CogbatError(
            f"{path} is damaged at line {error.lineno}; mend that, or delete the file and make its "
            "settings again."
        ) from error
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise CogbatError(f"{path} is damaged; delete it, and make its settings again.") from error
    return values


def write_store(path: Path, values: Mapping[str, Any]) -> None:
    """Only this user may read it."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.parent.chmod(0o700)
        write_atomically(path, json.dumps({"format": FORMAT, **values}, indent=1).encode())
    except OSError as error:
        raise write_error(path, error) from error
