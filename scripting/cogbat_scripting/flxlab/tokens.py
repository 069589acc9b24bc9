"""The tokeniser, which splits a script into statements and each statement into tokens."""

import re
from dataclasses import dataclass, replace

from cogbat_core.task.script import Location
from cogbat_scripting.problems import Problems

MAX_TEXT_LENGTH = 5_000_000
MAX_MACRO_ARGUMENTS = 4
_MACRO_ARGUMENT = re.compile(rf"\$([1-{MAX_MACRO_ARGUMENTS}])")
_VARIABLE = re.compile(r"\$[^\s\d$]\S*")
# Within quotes, an indented line continues the one above.
_TOKEN = re.compile(
    r"""(?P<comment>^[^\S\n]*\#[^\n]*)|(?P<end>\n)|[^\S\n]+
    |["“](?P<quoted>(?:\\"(?![^\S\n]*$)|[^"”\n]|\n(?=[^\S\n]+\S))*+)["”]
    |(?P<unclosed>["“][^\n]*)|(?P<bare>\S+)""",
    re.MULTILINE | re.VERBOSE,
)
# `(?!)` never matches, so this pattern reads a leading # as ordinary text.
_TOKEN_WITHOUT_COMMENTS = re.compile(
    _TOKEN.pattern.replace("<comment>", "<comment>(?!)"), _TOKEN.flags
)


@dataclass(frozen=True)
class Token:
    """A bare word or a quoted text, with its location in the script."""

    text: str
    location: Location
    is_quoted: bool = False

    @property
    def variable(self) -> str | None:
        """The variable's name if the token has the form `$name`, or else None."""
        return self.text[1:] if _VARIABLE.fullmatch(self.text) else None

    def split(self) -> list["Token"]:
        """Return the tokens inside this one, such as those of a quoted condition or command."""
        start = self.location.shifted(1) if self.is_quoted else self.location
        problems = Problems()
        statements = tokenise(self.text, start, problems, allow_comments=False)
        problems.raise_if_any()
        return [token for statement in statements for token in statement]

    def with_arguments(self, arguments: list["Token"]) -> "Token":
        """Replace `$1` to `$4` with a macro's arguments. A missing argument is empty."""
        numbers = _MACRO_ARGUMENT.findall(self.text)
        if not numbers:
            return self
        texts = {str(number): argument.text for number, argument in enumerate(arguments, 1)}
        check_length(sum(len(texts.get(number, "")) for number in numbers), self)
        text = _MACRO_ARGUMENT.sub(lambda match: texts.get(match[1], ""), self.text)
        return replace(self, text=text)


Statement = list[Token]
"""The name of a command or a macro, followed by its arguments."""


def check_length(length: int, token: Token) -> None:
    """Raise an error at `token` if the text that it is about to build would be too long."""
    if length > MAX_TEXT_LENGTH:
        raise token.location.error(
            f"This text is over the limit of {MAX_TEXT_LENGTH:,} characters; make it shorter."
        )


def tokenise(
    text: str, start: Location, problems: Problems, *, allow_comments: bool = True
) -> list[Statement]:
    """Split a text that begins at `start` into statements. Add unclosed quotes to `problems`."""
    statements: list[Statement] = [[]]
    line = start.line
    line_offset = 1 - start.column
    pattern = _TOKEN if allow_comments else _TOKEN_WITHOUT_COMMENTS
    for found in pattern.finditer(text):
        location = Location(start.file, line, found.start() - line_offset + 1)
        match found.lastgroup:
            case "end":
                statements.append([])
            case "quoted":
                content = re.sub(r"[^\S\n]*\n\s*", " ", found["quoted"]).replace('\\"', '"')
                statements[-1].append(Token(content, location, is_quoted=True))
            case "bare":
                statements[-1].append(Token(found[0], location))
            case "unclosed":
                problems.add(location, 'This quote is not closed; end it with " on the same line.')
                statements[-1].append(Token(found[0][1:].strip(), location, is_quoted=True))
        if "\n" in found[0]:
            line += found[0].count("\n")
            line_offset = found.start() + found[0].rindex("\n") + 1
    return [statement for statement in statements if statement]
