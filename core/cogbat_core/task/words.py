"""Every text that a subject sees, by name, so that a protocol can replace any of them.

English stands beside the code that shows it. A package's translations are in its own
`languages/<code>.toml`, with a table for each task.
"""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from cogbat_core.errors import CogbatError, quoted, suggestion
from cogbat_core.io.values import normalise_name
from cogbat_core.stimuli.glyphs import missing_font_message, undrawable

Texts = Mapping[str, str]

GENERAL = "General"
SHIPPED_LANGUAGES = {"en": "english", "es": "spanish", "fr": "french", "de": "german"}
MAX_LENGTH = 5000
GENERAL_TEXTS = {
    "welcome": "Welcome",
    "invitation": "Sit comfortably, and press Start when you are ready.",
    "start": "Start",
    "subject_and_run": "Subject {subject}, run {run}",
    "paused": "Paused",
    "call_experimenter": "Please call the experimenter.",
    "thanks": "You have finished. Thank you!",
    "one_moment": "One moment, please",
    "continue": "Continue",
    "how_to_continue": "Click Continue, or press the space bar.",
    "how_to_scroll": "There is more below. Scroll down, or press the space bar.",
    "any_key": "Press any key to begin",
    "too_soon": "Too soon",
    "too_slow": "Too slow",
    "minutes": "{number} minutes",
    "seconds": "{number} seconds",
}
TOOLKIT = "Toolkit"
TOOLKIT_TEXTS = {"correct": "Correct", "wrong": "Wrong", "rest": "Take a short rest"}
"""Texts that a task may add to its own, and that Cogbat then translates for it."""
_PHRASE = re.compile(r"[A-Za-z]+ [a-z]+")
_BLANK = re.compile(r"\{(\w+)\}")


def _missing_text_message(name: str) -> str:
    if name not in TOOLKIT_TEXTS:
        return f"there is no text {name}; add it to the task's texts"
    group = "REST_TEXTS" if name == "rest" else "FEEDBACK_TEXTS"
    return f"there is no text {name}; add **stock.{group} to the task's texts"


@dataclass(frozen=True)
class Words:
    texts: Texts
    language: str = "en"

    def __call__(self, name: str, /, **values: object) -> str:
        """The text, with its blanks such as {number} filled in."""
        if name not in self.texts:
            raise KeyError(_missing_text_message(name))
        try:
            return _BLANK.sub(lambda blank: str(values[blank[1]]), self.texts[name])
        except KeyError as error:
            raise KeyError(f"the text {name} needs a value for {{{error.args[0]}}}") from None

    def markdown(self, name: str, /, **values: object) -> str:
        """A text that is Markdown. What fills its blanks stays plain."""
        plain = {key: re.sub(r"([\\`*_\[\]<>&#|~!])", r"\\\1", str(v)) for key, v in values.items()}
        return self(name, **plain)

    def lasting(self, seconds: float) -> str:
        if seconds >= 90:
            return self("minutes", number=round(seconds / 60))
        return self("seconds", number=max(2, round(seconds)))


@dataclass(frozen=True)
class Language:
    code: str = "en"
    own: Mapping[str, Texts] = field(default_factory=dict)
    """The protocol's replacements, by task."""

    def general(self) -> Words:
        return self.words(GENERAL, {}, "cogbat_core")

    def words(self, task: str, english: Texts, package: str) -> Words:
        """A task's own texts and the general ones."""
        return Words({**GENERAL_TEXTS, **english, **self._given(task, english, package)}, self.code)

    def untranslated(self, task: str, english: Texts, package: str) -> list[str]:
        given, base = self._given(task, english, package), self.code.partition("-")[0]

        def is_english(name: str) -> bool:
            # One word may well be the same in another language.
            is_copy = given.get(name) == english[name] and _PHRASE.search(english[name])
            return name not in given or bool(is_copy and base not in SHIPPED_LANGUAGES)

        return [] if base == "en" else list(filter(is_english, english))

    def _given(self, task: str, english: Texts, package: str) -> Texts:
        base = self.code.partition("-")[0]
        toolkit = _shipped("cogbat_core", base).get(TOOLKIT, {})
        return {
            **{name: toolkit[name] for name in toolkit if english.get(name) == TOOLKIT_TEXTS[name]},
            **_shipped("cogbat_core", base).get(GENERAL, {}),
            **_shipped(package, base).get(task, {}),
            **self.own.get(GENERAL, {}),
            **self.own.get(task, {}),
        }


@cache
def _shipped(package: str, code: str) -> dict[str, Any]:
    try:
        return tomllib.loads((files(package) / "languages" / f"{code}.toml").read_text("utf-8"))
    except (OSError, TypeError):  # A plug-in may have no such file, or be a lone module.
        return {}


def language_code(written: object) -> str:
    code = str(written).strip().lower().replace("_", "-")
    code = next((short for short, name in SHIPPED_LANGUAGES.items() if name == code), code)
    if not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})?", code):
        raise CogbatError(
            f"language cannot be {quoted(written)}; "
            f"use a code such as {', '.join(SHIPPED_LANGUAGES)}."
        )
    return code


def replacements(written: Mapping[str, object], english: Texts) -> Iterator[tuple[str, str, str]]:
    """For each text that was written: its name, the text, and any problem with it."""
    known = {**english, **GENERAL_TEXTS}
    for key, value in written.items():
        name = normalise_name(key)
        text = unicodedata.normalize("NFC", str(value).replace("\t", " ")).strip()
        if name not in known:
            yield name, text, f"There is no text {quoted(key)}; {suggestion(name, known)}"
        elif not isinstance(value, str):
            yield name, text, f"{name} must be text in quotes."
        elif len(text) > MAX_LENGTH:
            yield name, text, f"{name} is over the limit of {MAX_LENGTH:,} characters; shorten it."
        elif odd := set(_BLANK.findall(text)) - set(blanks := _BLANK.findall(known[name])):
            cure = f"use {{{'}, {'.join(dict.fromkeys(blanks))}}}" if blanks else "take it out"
            yield name, text, f"{name} has nothing to put in {{{min(odd)}}}; {cure}."
        elif missing := undrawable(text):
            yield name, text, f"In {name}, {missing_font_message(missing)}."
        else:
            yield name, text, ""
