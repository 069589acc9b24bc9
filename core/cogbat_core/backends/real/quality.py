"""How well one run was timed."""

from dataclasses import dataclass, field


@dataclass
class Quality:
    poll_gap: float = 0.0
    """The longest while a timed response was awaited, in seconds."""
    scheduled: int = 0
    late: int = 0
    latest: float = 0.0
    """The most that a screen came after its time."""
    stalled: float = 0.0
    """The seconds for which the program stood still."""
    lost: dict[str, None] = field(default_factory=dict)
    """The names of devices."""

    def facts(self) -> dict[str, str]:
        return {
            "max_poll_gap_ms": f"{1000 * self.poll_gap:.3f}",
            "timed_onsets": str(self.scheduled),
            "late_onsets": str(self.late),
            "max_onset_lag_ms": f"{1000 * self.latest:.3f}",
            **({"stalled_s": f"{self.stalled:.1f}"} if self.stalled else {}),
        }
