"""A column of a result file."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Column:
    name: str
    kind: type[int] | type[float] | type[str]
    meaning: str
    unit: str = ""
    decimals: int = 6

    def stored(self, value: Any) -> int | float | str | None:
        """The value as the file will hold it."""
        if value is None:
            return None
        if self.kind is float and isinstance(value, int | float):
            # Adding 0.0 turns the -0.0 that rounding can leave into 0.0.
            return round(float(value), self.decimals) + 0.0 if math.isfinite(value) else None
        if not isinstance(value, self.kind):
            raise TypeError(f"{self.name} takes {self.kind.__name__}, not {value!r}")
        return self.kind(value)
