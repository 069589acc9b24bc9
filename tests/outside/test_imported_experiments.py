"""Public PsychoPy and OpenSesame experiments."""

import pytest

from cogbat_core.task.registry import script_task
from support.harness import run_on
from support.samples import SAMPLES
from support.scripts import simulated

FILES = [
    path
    for kind in ("psyexp", "opensesame")
    for path in sorted(SAMPLES.glob(f"samples/{kind}/*/*"))
    if path.name.endswith((".psyexp", ".osexp", ".opensesame", ".tar.gz"))
]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.parent.name)
def test_a_simulated_subject_reaches_the_end(path):
    result = run_on(simulated(), script_task(path.name).id, file=str(path), allow_code=True)
    assert [row["Record"] for row in result.summaries] == ["run"]
    assert result.stage.seen
