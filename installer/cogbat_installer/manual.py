"""Converting the manual to HTML, for kiosks that have no network and no Markdown viewer."""

import html
import re
import shutil
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #1c2026; max-width: 58em; margin: 1em auto;
  padding: 0 1em }}
a {{ color: #1d5fbf }} img {{ max-width: 100%; border: 1px solid #cfd4db }}
table {{ border-collapse: collapse; margin: .8em 0 }} th {{ background: #f3f4f6 }}
td, th {{ border: 1px solid #cfd4db; padding: .25em .6em; text-align: left; vertical-align: top }}
code {{ background: #f3f4f6; font-size: .9em }} pre {{ background: #f3f4f6; padding: .7em;
  overflow: auto }}
@page {{ margin: 12mm }}
@media print {{ body {{ font: 9pt/1.3 sans-serif; margin: 0; max-width: none }}
  nav {{ display: none }} img {{ max-height: 62mm }} h1, h2, p, ol {{ margin: .45em 0 }} }}
</style>
<nav><a href="{home}">Cogbat manual</a></nav>
{body}</html>
"""


def anchor(heading: str) -> str:
    """Return the anchor that GitHub would give a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _html_address(address: str) -> str:
    """Change a relative link to a Markdown file into a link to its HTML page."""
    if ":" in address:
        return address
    return re.sub(r"\.md(?=#|$)", ".html", re.sub(r"README\.md(?=#|$)", "index.md", address))


def _render_page(text: str, home: str) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(text)
    for previous, token in pairwise(tokens):
        if previous.type == "heading_open":
            previous.attrs["id"] = anchor(token.content)
        for link in (child for child in token.children or () if child.type == "link_open"):
            link.attrs["href"] = _html_address(str(link.attrs["href"]))
    body = markdown.renderer.render(tokens, markdown.options, {})
    return _PAGE.format(title=html.escape(tokens[1].content), home=home, body=body)


def write(root: Path, out: Path) -> None:
    """Write the README and `docs` of the checkout at `root` to the folder `out`."""
    for path in [root / "README.md", root / "CONTRIBUTING.md", *(root / "docs").rglob("*")]:
        name = path.relative_to(root)
        if path.suffix in (".md", ".png"):
            target = out / _html_address(name.as_posix())
            target.parent.mkdir(parents=True, exist_ok=True)
            if path.suffix == ".png":
                shutil.copyfile(path, target)
            else:
                home = "../" * (len(name.parts) - 1) + "index.html"
                target.write_text(_render_page(path.read_text("utf-8"), home), "utf-8")
