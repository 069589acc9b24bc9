"""RTF files that real programs saved."""

import html
import re

import pytest

from cogbat_core.documents.reading import read_document
from support.documents import render_document
from support.samples import SAMPLES

FILES = sorted((SAMPLES / "samples/rtf").glob("*.rtf"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_real_files_are_drawn_with_the_words_that_other_readers_find(path):
    document = read_document(path)
    assert len(render_document(document).getcolors(1 << 24)) > 1
    # What is expected of this one sample belongs to another document.
    for expected in (
        path.parent.glob(f"{path.stem}.expected.*") if "strings" not in path.stem else ()
    ):
        unseen = r"(?s)<(style|svg|head).*?</\1>|<chars>[^<]*;</chars>|<[^>]*>|\bhidden\b"
        text = html.unescape(re.sub(unseen, " ", expected.read_text("utf-8"))).replace("·", "•")
        found = "".join(document.text.split())
        assert [each for each in text.split() if each not in found] == []
