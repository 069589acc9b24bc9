"""A simulated study that an earlier release began can be continued."""

import hashlib
import re
from pathlib import Path

from cogbat_core.protocol.manifest import MANIFEST
from support.harness import column, rows_of, write

SCHEDULE = '[[step]]\ntask = "Questionnaire"\n'
SIMULATE = ("simulate", "Own.sched", "--subjects=1", "--out=sim")


def as_release_0_1_packed_it(folder):
    """Remove a text that Questionnaire gained later, and update the manifest."""
    dispatch, manifest = folder / "Own.dispatch", folder / MANIFEST
    new = dispatch.read_bytes()
    old, count = re.subn(rb"two_readings = .*\n", b"", new)
    assert count == 1
    checksums = [hashlib.sha256(data).hexdigest().encode() for data in (new, old)]
    dispatch.write_bytes(old)
    manifest.write_bytes(manifest.read_bytes().replace(*checksums))
    return old


def test_it_continues_with_its_own_protocol_and_refuses_a_changed_one(cogbat):
    write("Own.sched", SCHEDULE)
    assert cogbat(*SIMULATE).status == 0
    old = as_release_0_1_packed_it(Path("sim/Own"))
    assert cogbat(*SIMULATE).status == 0
    assert set(column(rows_of("sim/Own/Results/Questionnaire-Own-SIM001.dat"), "SessionID")) == {
        "1",
        "2",
    }
    assert Path("sim/Own/Own.dispatch").read_bytes() == old
    write("Own.sched", SCHEDULE + "parameters.shuffle = true")
    assert cogbat(*SIMULATE).refused("differs from the new one")
