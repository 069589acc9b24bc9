"""The names in zips of results, and the limits on those zips."""

from pathlib import Path

import pytest

from cogbat_analysis.reading import zip_limits
from cogbat_analysis.reading.sources import InputFinder
from support.harness import write
from support.zips import raw_zip


def sources_in(members):
    Path("scratch").mkdir()
    sources = InputFinder(Path("scratch"), lambda *_: None)
    sources.add([str(write("a.zip", raw_zip(members)))])
    return sources


@pytest.mark.parametrize(
    ("subject", "encoding"),
    [("Søren", "cp850"), ("Юля", "cp866"), ("能表", "cp932"), ("王", "gbk"), ("Zoë", "utf-8")],
)
def test_a_result_files_name_is_decoded_by_the_ids_in_it(subject, encoding):
    name = f"Results\\PVT-Exp-{subject}.dat".encode(encoding)
    (found,) = sources_in({name: f"Exp\t{subject}\t1\n".encode()}).results
    assert found.name == f"a.zip/Results/PVT-Exp-{subject}.dat"


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MAX_FILES", 5, "(5 files"), ("MAX_BYTES", 2500, "GB unpacked")],
)
def test_inner_zips_are_counted_before_anything_is_unpacked(monkeypatch, limit, value, message):
    monkeypatch.setattr(zip_limits, limit, value)
    inner = raw_zip({"x.dat": bytes(400), "y.dat": bytes(400)})
    (finding,) = sources_in({"1.zip": inner, "2.zip": inner}).findings
    assert "a.zip is over the limit for zips" in str(finding)
    assert message in str(finding)
    assert list(Path("scratch").iterdir()) == []
