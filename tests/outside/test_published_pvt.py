"""The PVT's scores for public response times, against the values that were published."""

import pytest

from cogbat_core.backends.virtual.stage import Reply
from cogbat_core.backends.virtual.subjects import ScriptedSubject
from support.harness import rows_of, run_task
from support.samples import SAMPLES

PUBLISHED = SAMPLES / "samples" / "pvt" / "published.tsv"


def test_real_response_times_give_the_published_values():
    published = rows_of(PUBLISHED)
    assert published
    for paper in published:
        times = [float(row["response_time"]) for row in rows_of(PUBLISHED.parent / paper["file"])]
        seconds = sum(2 + time / 1000 for time in times) - 1
        subject = ScriptedSubject(
            reply for time in times for reply in (None, Reply("space", time / 1000))
        )
        trials, summaries, _ = run_task(
            "PVT", subject, delay_from=2, delay_to=2, block_duration=seconds
        )
        assert len(trials) == len(times)
        run = summaries[1]
        assert run["NLapses"] == paper["lapses"]
        assert float(run["OrdinaryMedianRT"]) * 1000 == pytest.approx(float(paper["median_ms"]))
        sd = float(run["SampleSDRT"]) * 1000
        assert sd == pytest.approx(float(paper["sample_sd_ms"]), abs=0.0051)
