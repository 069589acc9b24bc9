"""Response times as each contender reports them, against the true ones."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from random import Random

from outside.contenders import COUNTER, FLOOR, FORE_DELAY, OURS, PEERS, Contender
from outside.rig import Rig, megabytes, now, open_rig

ROUNDS, TRIALS, FURTHER_LAUNCHES = 3, 33, 4


@dataclass
class Score:
    errors: list[float] = field(default_factory=list)
    """Reported less true, in milliseconds."""
    launches: list[float] = field(default_factory=list)
    memory: float = 0

    @property
    def error(self) -> float:
        return statistics.median(map(abs, self.errors))

    @property
    def spread(self) -> float:
        lower, _, upper = statistics.quantiles(self.errors)
        return upper - lower

    @property
    def launch(self) -> float:
        return statistics.median(self.launches)


def _sit(rig: Rig, contender: Contender, times: Sequence[float], score: Score) -> None:
    (out := rig.folder / "times.dat").unlink(missing_ok=True)
    rig.until_dark()
    launched, process = now(), rig.enter(contender.command(rig, out, times))
    true: list[float] = []
    for wanted in times:
        rig.until_dark()
        onset = rig.until(rig.is_lit)
        if not true:
            score.launches.append(onset - FORE_DELAY - launched)
        if len(true) == len(times) - 1:
            score.memory = max(score.memory, megabytes(process.pid))
        true.append(rig.press(onset + wanted) - onset)
    process.wait(30)
    score.errors += (1000 * (a - b) for a, b in zip(contender.reported(out), true, strict=True))


def compare(title: str, size: tuple[int, int], *, busy: bool = False) -> None:
    """They take turns, so that a noisy minute falls on all alike."""
    field_of = (FLOOR, OURS, COUNTER, *PEERS)
    scores, chance = {contender: Score() for contender in field_of}, Random(1)
    for contender in field_of:
        contender.install()
    with open_rig(size) as rig:
        if busy:
            rig.keep_a_core_busy()
        for number in range(ROUNDS + 1):
            times = [chance.uniform(0.105, 0.155) for _ in range(TRIALS if number else 1)]
            for contender in field_of:
                # The first round only fills the caches.
                _sit(rig, contender, times, scores[contender] if number else Score())
        for _, contender in product(range(FURTHER_LAUNCHES), field_of):
            _sit(rig, contender, times[:1], Score(launches=scores[contender].launches))
    print(f"\n{title}, {ROUNDS * TRIALS} trials\n")
    print(
        "| | Median error | Interquartile range | Worst | Launch | Memory |\n"
        "|---|---|---|---|---|---|"
    )
    for contender, s in scores.items():
        errors = (f"{each:.3f} ms" for each in (s.error, s.spread, max(map(abs, s.errors))))
        print(f"| {contender.name} | {' | '.join(errors)} | {s.launch:.2f} s | {s.memory:.0f} MB |")
    print(
        f"\nError over the floor's: {scores[OURS].error / scores[FLOOR].error:.2f} (at most 1.25)"
    )
    for what, goal in {"error": 0.7, "spread": 0.6, "launch": 0.8, "memory": 1}.items():
        ratio = getattr(scores[OURS], what) / min(getattr(scores[peer], what) for peer in PEERS)
        print(f"{what.capitalize()} over the best peer's: {ratio:.2f} (at most {goal})")
