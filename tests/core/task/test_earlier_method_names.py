"""The earlier names of methods that plug-ins may still call."""

from pathlib import Path

import pytest

from cogbat_core.errors import CogbatError
from cogbat_core.task.materials import Materials
from cogbat_core.task.params import ParameterError
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import Language
from support.harness import write


def test_blaming_and_shown_work_as_errors_for_and_cell_text():
    write("a.csv", "word,word_de\nred,rot")
    materials = Materials(SearchPath(Path()), "Example", "cogbat_tasks", "de")
    [row] = materials.table("file", "a.csv", ["word"])
    assert materials.shown(row, "word", most=3) == materials.cell_text(row, "word", 3) == "rot"
    with pytest.raises(ParameterError) as error, materials.blaming("file", written="a.csv"):
        raise CogbatError("It is wrong.")
    assert error.value.problems == {"file": "It is wrong."}


def test_lasting_works_as_duration():
    words = Language().general()
    assert words.lasting(600) == words.duration(600) == "10 minutes"
