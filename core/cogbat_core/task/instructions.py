"""The instructions that come before a task."""

from dataclasses import dataclass

from cogbat_core.documents.model import Document

TASK_ID = "Instruct"
MAX_SECONDS = 86_400


@dataclass(frozen=True)
class Instructions:
    name: str
    """The file name under which they are packed and logged."""
    document: Document
    seconds: float | None = None
    """How long they stay; with None, until the subject goes on."""
