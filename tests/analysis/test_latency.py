import math
from statistics import fmean

import pytest

from cogbat import read_results
from support.harness import rows_of
from support.results import edit_cells, messages_of, values

TIMING_PROVENANCE = ",refresh_hz=143.9,latency_ms=20,max_poll_gap_ms=0.412,late_onsets=3"


def on_a_slow_kiosk(dat):
    return edit_cells(
        dat, lambda r: r["RecNo"] == "1", Provenance=lambda r: r["Provenance"] + TIMING_PROVENANCE
    )


def test_a_runs_own_timing_is_in_its_row(record):
    on_a_slow_kiosk(record()), record(subject="S2")
    names = ("RefreshRate", "MaxPollGap", "NLateOnsets", "Latency")
    assert values(read_results("a")["NBack"].runs, *names) == [[143.9, 0.412, 3, 20], [None] * 4]


def test_latency_is_subtracted_only_when_asked_and_never_from_the_records(record, merge):
    dat = record(task="PVT")
    edit_cells(
        on_a_slow_kiosk(dat), lambda row: row["RecNo"] == "1", RecType="V", RespTime="0.510000"
    )
    other = record(subject="S2", task="PVT")
    times = [float(row["RespTime"]) for row in rows_of(dat) if row["RecType"] == "V"]
    as_is, subtracted = (
        read_results("a", subtract_latency=asked)["PVT"] for asked in (False, True)
    )
    assert (as_is.trials.RespTime[0], subtracted.trials.RespTime[0]) == (0.51, 0.49)
    assert "LatencySubtracted" not in as_is.trials
    assert "--subtract-latency removes it" in messages_of("latency", "a")[0]

    run, untouched = subtracted.runs.to_dict("records")
    assert run["MeanRT"] == pytest.approx(fmean(times) - 0.02, abs=1e-6)
    assert run["NLapses"] == sum(time >= 0.52 for time in times)
    slowest = sorted(times)[-math.ceil(len(times) / 10) :]
    assert run["MeanRT_RSH"] == pytest.approx(fmean(slowest) - 0.02, abs=1e-6)
    assert run["LatencySubtracted"] == 20
    assert untouched["MeanRT_RSH"] == float(rows_of(other)[-2]["MeanRT"])
    first = [
        float(r["RespTime"]) for r in rows_of(dat) if (r["RecType"], r["BlockNo"]) == ("V", "1")
    ]
    assert subtracted.blocks.MeanRT[0] == pytest.approx(fmean(first) - 0.02, abs=1e-6)
    merge("a", "--subtract-latency")
    assert rows_of("out/PVT.tsv") == rows_of(dat) + rows_of(other)
    assert float(rows_of("out/Sessions.tsv")[0]["PVT_MeanSpeed"]) == run["MeanSpeed"]


def test_every_task_with_response_times_has_them_shifted_and_its_counts_kept(study):
    for dat in study.glob("Results/*.dat"):
        dat.write_bytes(dat.read_bytes().replace(b",screen=", b",latency_ms=20,screen="))
    as_is, subtracted = (
        read_results(study, subtract_latency=asked).sessions for asked in (False, True)
    )
    for name in ("NBack_MeanHitRT", "VisVig_MeanHitTime", "Match_MeanTimeCorrect"):
        assert (as_is[name] - subtracted[name]).dropna().round(5).unique().tolist() == [0.02]
    for name in (
        "Stroop_Accuracy",
        "DSPAN_MaxFwd",
        "RptAcq_MeanTrialTime",
        "POMS_Practice_TotalMD04",
    ):
        assert values(as_is, name) == values(subtracted, name)
