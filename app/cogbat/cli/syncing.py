"""`cogbat sync`."""

import contextlib
from dataclasses import replace
from pathlib import Path

import click

from cogbat_core.errors import CogbatError, counted
from cogbat_core.hub.address import checked_address, read_credentials, save_credentials, scheme_of
from cogbat_core.protocol.package import dispatch_file
from cogbat_core.protocol.schedule import DISPATCH
from cogbat_dispatcher import sync as syncing
from cogbat_dispatcher.settings import keep_settings, read_settings


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("hub", required=False)
@click.option("--auto/--no-auto", default=None, help="Have the dispatcher sync around every visit.")
@click.option("--key", "key_file", metavar="FILE", help="SFTP: the private key to log in with.")
@click.option("--trust", "host_key", metavar="SHA256:...", help="SFTP: the server's fingerprint.")
@click.option("--endpoint", metavar="URL", help="S3: a server other than Amazon's.")
def sync(folder: Path, hub: str | None, auto: bool | None, **access: str | None) -> int:
    """Copy an experiment's results to a hub, and fetch where other kiosks' subjects are.

    HUB is a folder, sftp://user@server/folder or s3://bucket/folder. It and the options are
    remembered. Once a hub has worked, they are remembered only if the sync succeeds.
    """
    dispatch = dispatch_file(folder).absolute()
    if dispatch.suffix.lower() != DISPATCH or not dispatch.exists():
        raise CogbatError(
            f"{folder} is no experiment's folder; name the one that a zip unpacked to."
        )
    before = read_settings(dispatch.parent)
    if not hub and not before.hub:
        raise CogbatError(f"No hub is set for {folder}; name one after the folder.")
    address = checked_address(hub) if hub else before.hub
    syncing.check_place(dispatch.parent, address)
    if hub and not scheme_of(address) and address != before.hub:
        with contextlib.suppress(OSError):  # The sync says what is wrong with it.
            Path(address).mkdir()
    given = {name: value for name, value in access.items() if value is not None}
    if given.get("key_file"):
        given["key_file"] = str(Path(given["key_file"]).expanduser().absolute())
    wanted = replace(read_credentials(address), **given) if given else None
    by_itself = before.syncs_itself if auto is None else auto

    def remember() -> None:
        if wanted:
            save_credentials(address, wanted)
        if (settings := replace(before, hub=address, syncs_itself=by_itself)) != before:
            keep_settings(dispatch.parent, settings)

    # What has worked is replaced only by what works. A first hub may take several tries to set up.
    has_worked = before.hub and syncing.last_sync(dispatch.parent) is not None
    if not has_worked or (address == before.hub and not wanted):
        remember()
    report = syncing.sync(dispatch, address, wanted)
    remember()
    click.echo(f"Sent {counted(report.sent, 'file')} to {address}.")
    if report.kiosks:
        click.echo(
            f"The hub has {counted(report.kiosks, 'other kiosk')}. "
            f"Fetched {counted(report.fetched, 'new roster')}."
        )
    for name, runs in report.lost.items():
        click.echo(
            f"This kiosk's {name} has lost all or part of {counted(runs, 'run')}. The hub keeps "
            "its earlier copy, so merge from the hub."
        )
    for name in report.repaired:
        click.echo(f"The hub's copy of {name} was damaged, and was sent again.")
    for problem in report.problems:
        click.echo(problem, err=True)
    return int(bool(report.problems))
