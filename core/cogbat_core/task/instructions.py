"""The instructions that come before a task."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cogbat_core.documents.model import Document


TASK_ID = "Instruct"
MAX_SECONDS = 86_400


@dataclass(frozen=True)
class Instructions:
    """A document to show before a task, and how long to show it for."""

    name: str
    """The file name that the document is packed and logged under."""
    document: "Document"
    seconds: float | None = None
    """How long the document is shown, or None to wait until the subject continues."""
