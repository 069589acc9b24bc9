"""Imported experiments: how many run, and whether one runs as it does in its own tool.

python benchmarks/imported.py share FILE...
python benchmarks/imported.py compare FILE --keys "left right" --out FOLDER
"""

import csv
import re
import shutil
import subprocess
import tarfile
import tempfile
import time
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import click
from PIL import Image, ImageChops, ImageFilter

from cogbat_core.results.cells import parse_text_cell
from cogbat_core.task.shared_columns import LEADING, TRAILING
from outside.contenders import PEERS, read_records, task_command
from outside.rig import Rig, now, open_rig

SIZE = (1024, 768)
_MAX_IGNORED_INPUTS = 20
Rows = list[dict[str, str]]
_TIME_COLUMNS = re.compile(r"(?i)time|date|rt$|start|stopped|duration|\.t$|^delay_")
_RUN_SPECIFIC_COLUMNS = re.compile(
    "logfile|experiment_(path|file)|opensesame_|psychopyVersion|^participant$"
)
_PSYCHOPY_SETTINGS = {
    "Show info dlg": False,
    "Full-screen window": True,
    "Save wide csv file": True,
}
_PSYCHOPY_SETTINGS |= {"Save excel file": False, "Save csv file": False, "measureFrameRate": False}
_OPENSESAME_LAUNCHER = """
import sys
from libopensesame.experiment import Experiment
Experiment("copy", sys.argv[1], experiment_path=".", fullscreen=True, subject_nr=1,
           logfile="own.csv").run()
"""


def _tool(file: Path) -> str:
    return "PsychoPy" if file.suffix == ".psyexp" else "OpenSesame"


@click.group()
def main() -> None:
    pass


@main.command()
@click.argument("files", nargs=-1, type=click.Path(path_type=Path))
def share(files: Sequence[Path]) -> None:
    """Run each file with a simulated subject, and count those that finish."""
    completed = 0
    for file in files:
        with tempfile.TemporaryDirectory() as folder:
            flags = ("--file", file, "--allow-code", "--simulate", "--seed=1")
            command = task_command(_tool(file), Path(folder, "out.dat"), *flags)
            done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False)
        if done.returncode:
            click.echo(done.stderr.splitlines()[-1])
        else:
            completed += 1
    click.echo(f"{completed} of {len(files)} ran to their end.")


def _sequential_copy(file: Path, folder: Path, edits: Sequence[tuple[str, str]]) -> Path:
    """Copy an experiment with its loops unshuffled, because the tools would shuffle differently."""
    shutil.copytree(file.parent, folder, dirs_exist_ok=True)
    if tarfile.is_tarfile(file):
        with tarfile.open(file) as archive:
            archive.extractall(folder, filter="data")
        (folder / "pool").mkdir(exist_ok=True)
        (folder / "pool").rename(folder / "__pool__")
        file = folder / "script.opensesame"
    text = file.read_text("utf-8-sig")
    for name, value in _PSYCHOPY_SETTINGS.items():
        setting = f'<Param name="{name}" val="{value}" valType="bool"/>'
        text = re.sub(f'<Param (?=[^>]*"{name}")[^>]*>', "", text)
        text = text.replace("<Settings>", f"<Settings>{setting}")
    for pattern, replacement in (
        (r'val="(random|fullRandom)"', 'val="sequential"'),
        (r'set order "?random"?', "set order sequential"),
        (r"(?m)^set width .*", f"set width {SIZE[0]}"),
        (r"(?m)^set height .*", f"set height {SIZE[1]}"),
        (r"(set \w+_backend) .*", r"\1 legacy"),
        *edits,
    ):
        text = re.sub(pattern, replacement, text)
    copy = folder / f"in_order{'.psyexp' if file.suffix == '.psyexp' else '.osexp'}"
    copy.write_text(text, "utf-8")
    return copy


def _play_through(
    rig: Rig, command: Sequence[object], keys: str, clicks: str, still: float
) -> list[Image.Image]:
    """Run an experiment to its end, and return a picture of each screen that waited for input.

    A key is pressed whenever the screen has not changed for `still` seconds. If the key changes
    nothing, a click is tried.
    """
    seen = rig.pixels()
    still_since = now() + 60  # Allow time for the program to start.
    ignored = 0
    key_names = keys.split()
    click_positions = cycle(clicks.split())
    process = rig.start(command)
    screens: list[Image.Image] = []
    while process.poll() is None and ignored < _MAX_IGNORED_INPUTS:
        time.sleep(0.02)
        pixels = rig.pixels()
        if pixels != seen:
            seen = pixels
            still_since = now()
            ignored = 0
        picture = Image.frombytes("RGB", SIZE, seen, "raw", "BGRX")
        is_blank = bool(picture.getcolors(1))
        if now() - still_since > (10 if is_blank else still):
            if not ignored:
                screens.append(picture)
            key = key_names[(len(screens) - 1 + ignored // 2) % len(key_names)]
            action = f"keydown {key} sleep 0.1 keyup {key}"
            if ignored and clicks:
                position = next(click_positions).replace(",", " ")
                action = f"mousemove {position} mousedown 1 sleep 0.1 mouseup 1"
            subprocess.run(["xdotool", *action.split()], env=rig.environment, check=True)
            still_since = now()
            ignored += 1
    if process.returncode != 0:
        picture.save(Path(tempfile.gettempdir(), "stuck.png"))
        output = (rig.folder / "output.txt").read_text()[-3000:]
        raise click.ClickException(f"{command} stopped at stuck.png.\n{output}")
    return screens


def _original_tool_command(rig: Rig, copy: Path) -> list[object]:
    """Install the tool that made the experiment, and return the command that runs it there."""
    peer = next(peer for peer in PEERS if peer.name.startswith(_tool(copy)))
    peer.install()
    if copy.suffix == ".osexp":
        return [
            "env",
            "SDL_FRAMEBUFFER_ACCELERATION=0",
            peer.python,
            "-c",
            _OPENSESAME_LAUNCHER,
            copy,
        ]
    script = copy.with_suffix(".py")
    rig.start([peer.python, "-m", "psychopy.scripts.psyexpCompile", copy, "-o", script]).wait()
    return [peer.python, script]


def _cells_match(in_cogbat: str, in_tool: str) -> bool:
    in_cogbat = parse_text_cell(in_cogbat) or ""
    if in_tool in ("None", "NA"):
        in_tool = ""
    try:
        return abs(float(in_cogbat) - float(in_tool)) < 1e-5
    except ValueError:
        return in_cogbat == in_tool


def _print_differences(in_cogbat: Rows, in_tool: Rows) -> None:
    shared = {column.name for column in (*LEADING, *TRAILING)}
    cogbat_columns = {name.removesuffix("_own") for name in in_cogbat[0].keys() - shared}
    tool_columns = {name for name in in_tool[0] if name}
    common = cogbat_columns & tool_columns
    click.echo(f"Rows: {len(in_cogbat)} here, {len(in_tool)} there. Shared columns: {len(common)}.")
    click.echo(f"Only here: {sorted(cogbat_columns - tool_columns)}")
    click.echo(f"Only there: {sorted(tool_columns - cogbat_columns)}")
    names = [
        name
        for name in sorted(common)
        if not _TIME_COLUMNS.search(name) and not _RUN_SPECIFIC_COLUMNS.search(name)
    ]
    cells = [
        (name, cogbat_row.get(f"{name}_own", cogbat_row.get(name, "")), tool_row[name])
        for cogbat_row, tool_row in zip(in_cogbat, in_tool, strict=False)
        for name in names
    ]
    differing = [cell for cell in cells if not _cells_match(*cell[1:])]
    click.echo(
        f"Cells other than times: {len(cells)}, of which {len(differing)} differ. {differing[:12]}"
    )


def _differing_fraction(in_cogbat: Image.Image, in_tool: Image.Image) -> float:
    """Return the fraction of pixels that differ, after blurring away differences between fonts."""
    blurred = (picture.filter(ImageFilter.BoxBlur(4)) for picture in (in_cogbat, in_tool))
    levels = ImageChops.difference(*blurred).convert("L").histogram()
    return sum(levels[48:]) / sum(levels)


@main.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--keys", default="space", help="The keys to cycle through, as xdotool names them.")
@click.option("--clicks", default="", help="Positions as X,Y, for screens that take no key.")
@click.option("--still", default=0.8, help="Seconds for which a screen must be unchanged.")
@click.option("--edit", nargs=2, multiple=True, help="A pattern and its replacement in the copy.")
@click.option("--out", type=click.Path(path_type=Path), required=True, help="The pictures' folder.")
def compare(
    file: Path, keys: str, clicks: str, still: float, edit: Sequence[tuple[str, str]], out: Path
) -> None:
    """Give Cogbat and the original tool the same keys. Pictures show the tool on the right."""
    with open_rig(SIZE, realtime=False) as rig:
        copy = _sequential_copy(file, rig.folder, edit)
        dat = rig.folder / "cogbat.dat"
        flags = ("--file", copy, "--allow-code", "--subject=1")
        in_cogbat = _play_through(rig, task_command(_tool(copy), dat, *flags), keys, clicks, still)
        in_tool = _play_through(rig, _original_tool_command(rig, copy), keys, clicks, still)
        logs = rig.folder.rglob("*.csv")
        with max(logs, key=lambda path: path.stat().st_mtime).open(encoding="utf-8-sig") as log:
            rows = [row for row in read_records(dat) if row["Record"] == "trial"]
            _print_differences(rows or [{}], [*csv.DictReader(log)] or [{}])
    out.mkdir(parents=True, exist_ok=True)
    pairs = list(zip(in_cogbat, in_tool, strict=False))
    for n, pair in enumerate(pairs):
        both = Image.new("RGB", (2 * SIZE[0] + 8, SIZE[1]), "red")
        for side, picture in enumerate(pair):
            both.paste(picture, (side * (SIZE[0] + 8), 0))
        both.save(out / f"{n:03}.png")
    worst = max((_differing_fraction(*pair) for pair in pairs), default=0)
    click.echo(
        f"Screens: {len(in_cogbat)} here, {len(in_tool)} there. At worst {worst:.1%} differs."
    )


if __name__ == "__main__":
    main()
