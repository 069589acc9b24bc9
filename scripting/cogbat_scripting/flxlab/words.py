"""A script's text as statements, each a list of words that know their place."""

import re
from dataclasses import dataclass, replace

from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems

MAX_TEXT_LENGTH = 5_000_000
_ARGUMENT = re.compile(r"\$([1-4])")
# Within quotes, an indented line goes on from the one above.
_TOKEN = re.compile(
    r"""(?P<comment>^[^\S\n]*\#[^\n]*)|(?P<end>\n)|[^\S\n]+
    |["“](?P<quoted>(?:\\"(?![^\S\n]*$)|[^"”\n]|\n(?=[^\S\n]+\S))*+)["”]
    |(?P<open>["“][^\n]*)|(?P<bare>\S+)""",
    re.MULTILINE | re.VERBOSE,
)


@dataclass(frozen=True)
class Word:
    text: str
    place: Location
    is_quoted: bool = False

    @property
    def variable(self) -> str | None:
        """The name of the variable that it stands for, if it does."""
        return self.text[1:] if re.fullmatch(r"\$[^\s\d$]\S*", self.text) else None

    def inner(self) -> list["Word"]:
        """The words within it, as of a condition or a command."""
        problems = Problems()
        found = statements(self.text, self.place.shifted(self.is_quoted), problems, comments=False)
        problems.settle()
        return [word for statement in found for word in statement]

    def with_arguments(self, arguments: list["Word"]) -> "Word":
        """Within a macro."""
        texts = [each.text for each in arguments] + [""] * 4
        numbers = _ARGUMENT.findall(self.text)
        if not numbers:
            return self
        check_length(sum(len(texts[int(number) - 1]) for number in numbers), self)
        return replace(self, text=_ARGUMENT.sub(lambda found: texts[int(found[1]) - 1], self.text))


def check_length(length: int, word: Word) -> None:
    """Refuse a text of this length, before `word` makes it."""
    if length > MAX_TEXT_LENGTH:
        raise word.place.error(
            f"This text is over the limit of {MAX_TEXT_LENGTH:,} characters; make it shorter."
        )


Statement = list[Word]


def statements(
    text: str, start: Location, problems: Problems, *, comments: bool = True
) -> list[Statement]:
    found: list[Statement] = [[]]
    line, line_start = start.line, 1 - start.column
    pattern = _TOKEN if comments else _WITHOUT_COMMENTS
    for token in pattern.finditer(text):
        place = Location(start.file, line, token.start() - line_start + 1)
        match token.lastgroup:
            case "end":
                found.append([])
            case "quoted":
                inner = re.sub(r"[^\S\n]*\n\s*", " ", token["quoted"]).replace('\\"', '"')
                found[-1].append(Word(inner, place, is_quoted=True))
            case "bare":
                found[-1].append(Word(token[0], place))
            case "open":
                problems.add(place, 'This quote is not closed; end it with " on the same line.')
                found[-1].append(Word(token[0][1:].strip(), place, is_quoted=True))
        if "\n" in token[0]:
            line += token[0].count("\n")
            line_start = token.start() + token[0].rindex("\n") + 1
    return [statement for statement in found if statement]


_WITHOUT_COMMENTS = re.compile(_TOKEN.pattern.replace("<comment>", "<comment>(?!)"), _TOKEN.flags)
