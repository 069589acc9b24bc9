import pytest

from cogbat_core.task.registry import find_task
from support.harness import write
from support.worse_performance import WorsePerformanceWithTimeouts

ROWS = "word,kind\n" + "cat,living\nstone,other\n" * 16
SCRIPT = f"""
trial = "?word !t(2000)"
correct = "?kind"
keys = {{ f = "living", j = "other" }}
rows = '''{ROWS}'''
"""


class TestTrialString(WorsePerformanceWithTimeouts):
    task = find_task("TrialString")
    params = {"file": "Words.toml"}
    higher = ("Accuracy",)
    lower = ("Threshold",)
    times = ("MeanRT",)
    any_key = "f"
    detects_guessing = False  # A script does not say how many answers there are to guess from.

    @pytest.fixture(autouse=True)
    def script(self):
        write("Words.toml", SCRIPT)
