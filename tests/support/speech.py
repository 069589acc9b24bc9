"""Synthetic syllables whose first sample is known, and kinds of background noise."""

import numpy as np
from scipy import signal

VOWELS = {"a": (730, 1090, 2440), "i": (270, 2290, 3010), "u": (300, 870, 2240)}


def _vowel(formants, seconds, rate, rng):
    pulses = np.zeros(round(seconds * rate))
    pulses[:: round(rate / rng.uniform(100, 220))] = 1
    sound = signal.lfilter([1], [1, -0.95], pulses)
    for hertz in formants:
        sound = signal.lfilter(*signal.iirpeak(hertz, hertz / 90, rate), sound) + 0.1 * sound
    sound = np.diff(sound, prepend=0)
    return sound / sound.std()


def syllable(kind, rate, rng):
    """Return a vowel, either alone or after a much fainter hiss, burst or hum."""
    vowel = _vowel(VOWELS[rng.choice([*VOWELS])], 0.25, rate, rng)
    hiss = signal.sosfilt(
        signal.butter(4, 3000, "high", fs=rate, output="sos"), rng.normal(size=rate // 10)
    )
    before = {
        "vowel": np.zeros(0),
        "hiss": 0.35 * hiss / hiss.std(),
        "burst": np.concatenate([rng.normal(0, 0.8, rate // 100), rng.normal(0, 0.25, rate // 25)]),
        "hum": 0.4 * _vowel((250, 1000), 0.08, rate, rng),
    }[kind]
    whole = np.concatenate([before, vowel])
    return whole * np.minimum(1, np.arange(1, len(whole) + 1) / (0.005 * rate))


def noise(kind, count, rate, rng):
    white = rng.normal(size=count)
    sound = {
        "white": white,
        "rumble": signal.lfilter([1], [1, -0.98], white),
        "mains": 0.2 * white + np.sin(2 * np.pi * 50 * np.arange(count) / rate),
    }[kind]
    return sound / sound.std()
