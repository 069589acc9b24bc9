"""Measure the voice key's accuracy on synthesised words in noise. This needs espeak-ng.

python benchmarks/voice_key.py
"""

import io
import subprocess
from itertools import product

import numpy as np
import soundfile
from scipy import signal

from cogbat_core.backends.real.audio.voice_key import Signal, VoiceKey

WORDS = (
    "apple egg ice owl umbrella ball dog goat pen table cat moon nose lamp ring window yellow "
    "sun ship chair jam zebra van house fish thumb"
)
VOICES = ("en-us", "en-gb+f3")
DECIBELS = (40, 30, 20)
ONSET_LEVEL = 0.01
"""A word begins at the first sample that reaches this fraction of its peak."""


def synthesise(word: str, voice: str) -> tuple[Signal, int]:
    """Return a word's samples, without the silence around it, and their rate."""
    result = subprocess.run(
        ["espeak-ng", "-v", voice, "--stdout", word], capture_output=True, check=True
    )
    samples, rate = soundfile.read(io.BytesIO(result.stdout))
    loud = np.flatnonzero(np.abs(samples) >= ONSET_LEVEL * np.abs(samples).max())
    word_only = samples[loud[0] : loud[-1]]
    return word_only / word_only.std(), rate


def onset_error(word: Signal, rate: int, decibels: int, rng: np.random.Generator) -> float:
    """Return the error of the detected onset in milliseconds, with pink noise `decibels` down."""
    pink = ([0.0499, -0.096, 0.0506, -0.0044], [1, -2.494956, 2.017266, -0.522189])
    room = signal.lfilter(*pink, rng.normal(size=3 * rate))
    sound = room / room.std() * 10 ** (-decibels / 20)
    start = rate + int(rng.integers(rate // 2))
    sound[start : start + len(word)] += word
    key = VoiceKey(rate, 0.3)
    found = []
    for offset in range(0, len(sound), 220):
        found += key.feed(0.05 * sound[offset : offset + 220])
    return 1000 * (found[0] - start) / rate if found else np.inf


def main() -> None:
    rng = np.random.default_rng(1)
    clips = {
        (word, voice): synthesise(word, voice) for word, voice in product(WORDS.split(), VOICES)
    }
    for decibels in DECIBELS:
        errors = {key: abs(onset_error(*clip, decibels, rng)) for key, clip in clips.items()}
        outliers = [f"{word} {off:.0f}" for (word, _), off in errors.items() if off > 5]
        print(
            f"Noise {decibels} dB down: median {np.median([*errors.values()]):.1f} ms, and "
            f"{len(errors) - len(outliers)} of {len(errors)} within 5 ms. {', '.join(outliers)}"
        )


if __name__ == "__main__":
    main()
