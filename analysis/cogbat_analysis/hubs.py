"""Reading a hub that is a server. One that is a folder is read like any other."""

from pathlib import Path

from cogbat_core.errors import CogbatError
from cogbat_core.hub.address import checked_address
from cogbat_core.hub.storage import open_hub
from cogbat_core.materials import portable
from cogbat_core.protocol.package import NOTES
from cogbat_core.results.layout import FINISHED
from cogbat_core.results.reader import MAX_BYTES


def download(address: str, folder: Path) -> None:
    address = checked_address(address)
    with open_hub(address) as hub:
        for name in hub.sizes(""):
            parts = name.split("/")
            if name.lower().endswith((".dat", FINISHED, NOTES)) and parts[-1][0] != ".":
                if any(not part or part != portable(part) for part in parts):
                    raise CogbatError(f"The hub holds {name!r}, which no kiosk wrote; remove it.")
                (target := folder.joinpath(*parts)).parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(hub.read(name, MAX_BYTES) or b"")
