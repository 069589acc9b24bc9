"""Imported experiments, from packing to the merged tables."""

import shutil
from pathlib import Path

from cogbat import read_results
from support.harness import picture, write
from support.imported import archive, keyboard, loop, osexp, part, psyexp


def test_imported_experiments_are_packed_with_their_files_and_merged(cogbat):
    write("lab/faces/rows.csv", "face\npics/a.png\npics/b.png\n")
    for name in ("faces/pics/a", "faces/pics/b", "__pool__/beside", "faces/data/unused"):
        picture(f"lab/{name}.png")
    trial = part("Image", "shown", image="$face"), keyboard()
    write("lab/faces/Faces.psyexp", psyexp(loop("t1", "r", conditionsFile="rows.csv"), r=trial))
    script = """
        define sequence main
          run pad
          run log
        define sketchpad pad
          draw image 0 0 within.png
          draw image 0 0 beside.png
        define logger log
        """
    members = {"script.opensesame": osexp(script).encode()}
    members["pool/within.png"] = Path("lab/faces/pics/a.png").read_bytes()
    Path("lab/Pads.osexp").write_bytes(archive(members))
    steps = (("PsychoPy", "faces/Faces.psyexp"), ("OpenSesame", "Pads.osexp"))
    tables = (
        f'[[step]]\ntask = "{task}"\nparameters = {{file = "{file}"}}\n' for task, file in steps
    )
    assert cogbat("pack", write("lab/Both.sched", "".join(tables))).status == 0
    shutil.move("lab/Both.zip", ".")
    shutil.rmtree("lab")
    assert cogbat("simulate", "Both.zip", "--subjects", 2, "--out", "sim").status == 0
    assert not list(Path("sim").rglob("unused.png"))
    results = read_results("sim")
    assert sorted(results["Faces"].trials["face"]) == ["pics/a.png"] * 2 + ["pics/b.png"] * 2
    assert sorted(results["Pads"].trials["subject_parity"]) == ["even", "odd"]
