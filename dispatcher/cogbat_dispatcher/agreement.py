"""The question that the dispatcher asks before it runs Python code or an outside program."""

from cogbat_core.protocol.code_notices import code_notices, kinds_of_code
from cogbat_core.protocol.model import Protocol

_MAX_LISTED = 12
_MAX_LINE_LENGTH = 300


def agreement_question(protocol: Protocol) -> tuple[str, str]:
    """Return the title and the text of the dialog."""
    kinds = kinds_of_code(protocol.steps)
    notices = code_notices(protocol.steps)
    lines = [_shorten(notice) for notice in notices[:_MAX_LISTED]]
    if len(notices) > _MAX_LISTED:
        lines.append(f"And {len(notices) - _MAX_LISTED:,} more, which `cogbat check` lists.")
    listed = "\n".join(lines)
    text = (
        f"This protocol runs {kinds}:\n\n{listed}\n\nWhat it runs can read and change your "
        "files. Allow it only if you trust whoever made the protocol. You are asked once."
    )
    return f"Run {kinds}?", text


def _shorten(line: str) -> str:
    return line if len(line) <= _MAX_LINE_LENGTH else line[:_MAX_LINE_LENGTH] + "…"
