"""The plug-in from the manual of release 0.1.0, which must keep working unchanged."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from support.harness import ROOT, column, rows_of, write


def test_the_example_runs_packs_and_merges():
    source, project, analysis = (
        (ROOT / "tests/release/released_plug_in" / f"{name}.txt").read_text("utf-8")
        for name in ("gonogo.py", "pyproject.toml", "analysis.py")
    )
    write("own/gonogo.py", source)
    write("own/pyproject.toml", project)
    [wheel] = WheelBuilder("own").build(directory=str(Path.cwd()), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")

    def run(command):
        environment = {**os.environ, "PYTHONPATH": str(Path("site").absolute())}
        arguments = [sys.executable, "-m", *command.split()]
        done = subprocess.run(arguments, env=environment, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    reference = run("cogbat tasks GoNoGo")
    run("cogbat run GoNoGo --experiment Pilot --subject S1 --trials 20 --simulate")
    assert "MeanGoRT" in reference
    *trials, summary = rows_of("Results/GoNoGo-Pilot-S1.dat")
    assert sorted(column(trials, "Kind")) == ["go"] * 15 + ["no-go"] * 5
    assert 0.2 < float(summary["MeanGoRT"]) < 0.8

    write("Own.sched", '[[step]]\ntask = "gonogo"\ninstructions = "default"')
    run("cogbat pack Own.sched")
    run("cogbat simulate Own.zip --subjects 2 --out study")
    run("cogbat merge study --out tables")
    assert len(rows_of("tables/GoNoGo.tsv")) == 2 * 41
    run("cogbat report study --out report.html")
    page, wide = Path("report.html").read_text("utf-8"), rows_of("tables/Sessions.tsv")
    summaries = [row for row in rows_of("tables/GoNoGo.tsv") if row["Record"] == "run"]
    assert column(wide, "GoNoGo_MeanGoRT") == column(summaries, "MeanGoRT")
    for part in ("Go/no-go", "MeanGoRT (ms)", "Response-time distribution"):
        assert part in page

    write(
        "site/gonogo.py",
        analysis + source.replace("    present=", "    analysis=ANALYSIS, present="),
    )
    run("cogbat report study --out report.html")
    for part in ("Go response time (ms)", "Share with a press", "Presses by kind"):
        assert part in Path("report.html").read_text("utf-8")
