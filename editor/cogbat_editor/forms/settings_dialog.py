"""What holds for a whole protocol: its language, its general texts, and a note."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from cogbat_core.io.files import write_atomically, write_error
from cogbat_core.protocol.schedule import as_toml
from cogbat_core.protocol.steps import TOP_KEYS
from cogbat_core.protocol.texts import all_texts
from cogbat_core.task.registry import all_tasks
from cogbat_core.task.search_path import SearchPath
from cogbat_core.task.words import GENERAL, SHIPPED_LANGUAGES, Language
from cogbat_editor import survey
from cogbat_editor.draft import Draft
from cogbat_editor.forms.fields import File, Line, Lines, Menu
from cogbat_editor.forms.form import Form
from cogbat_editor.forms.wording import WordingForm
from cogbat_editor.paths import written_from
from cogbat_ui.widgets import ask, button, fit, hbox, label, scrolling, set_layout, vbox

_OTHER = "other"


class SettingsDialog(QDialog):
    def __init__(self, parent: QWidget, draft: Draft, search_path: SearchPath) -> None:
        super().__init__(parent)
        self.setWindowTitle("Language and wording")
        self._draft, self._search_path = draft, search_path
        self._language, _ = survey.read_top(draft.top, search_path)
        code, texts = self._language.code, draft.top.get("texts", {})
        self._tables = dict(texts) if isinstance(texts, dict) else {}
        general = next((key for key in self._tables if key.casefold() == GENERAL.casefold()), "")
        own = self._tables.pop(general) if isinstance(self._tables.get(general), dict) else {}
        others = {k: v for k, v in draft.top.items() if k not in ("language", "texts")}
        self._kept = {k: v for k, v in others.items() if k in TOP_KEYS}
        self._strays = {k: v for k, v in others.items() if k not in TOP_KEYS}

        self.form = form = Form()
        names = {
            **{code: name.capitalize() for code, name in SHIPPED_LANGUAGES.items()},
            _OTHER: "Another",
        }
        form.add("shipped", "&Language", Menu(names), code if code in SHIPPED_LANGUAGES else _OTHER)
        such_as = label("Such as nl or pt-br", "quiet", wrap=False)
        form.add("language", "Its &code", Line(such_as), "" if code in SHIPPED_LANGUAGES else code)
        file = File(search_path.folder, "Texts (*.toml)")
        form.add("texts", "&File of texts", file, texts if isinstance(texts, str) else "")
        form.add(
            "note", "&Note", Lines(lines=2), draft.note, "For you alone. Subjects do not see it."
        )
        self.wording = WordingForm(Language(code).general().texts, own)
        self._stray_texts = {k: v for k, v in own.items() if k not in self.wording.fields}
        self.warn = label(role="problem")
        self.remover = button("Remove unknown names", self._remove_strays)
        self.ok = button("OK", self.accept, primary=True)
        advice = "The translations are model-made; have a native speaker read them. For another "
        advice += "language, save all texts to a file and translate that."
        parts = (
            form,
            hbox(label(advice, "quiet"), button("&Save all texts…", self._export), stretched=0),
            6,
            label("Texts that all steps share", "heading"),
            scrolling(self.wording),
            hbox(self.warn, self.remover, self.ok, button("Cancel", self.reject), stretched=0),
        )
        set_layout(self, vbox(*parts, stretched=4))
        fit(self, 760, 640)
        for part in (form, self.wording):
            part.changed.connect(self.judge)
        self.judge()

    def _code(self) -> str:
        shipped = self.form.text("shipped")
        return self.form.text("language") if shipped == _OTHER else shipped

    def draft(self) -> Draft:
        general = self.wording.reworded() | self._stray_texts
        tables = {**({GENERAL: general} if general else {}), **self._tables}
        top: dict[str, Any] = {"language": self._code()} if self._code() != "en" else {}
        if texts := self.form.text("texts") or tables:
            top["texts"] = texts
        note = "\n".join(line.rstrip() for line in self.form.text("note").split("\n"))
        return replace(self._draft, top={**top, **self._kept, **self._strays}, note=note)

    def _remove_strays(self) -> None:
        self._strays, self._stray_texts = {}, {}
        self.judge()

    def judge(self) -> None:
        self.form.fields["language"].setEnabled(self.form.text("shipped") == _OTHER)
        self.wording.setEnabled(not self.form.text("texts"))
        self._language, findings = survey.read_top(self.draft().top, self._search_path)
        self.wording.set_usual(Language(self._language.code).general().texts)
        problems = [each for each in findings if each.severity is None]
        self.form.mark({each.key: each.text for each in problems})
        placed = self.wording.show_findings(replace(each, within="texts") for each in problems)
        keys = {*self.form.fields, *(each.key for each in placed)}
        left = [each.text for each in problems if each.key not in keys]
        self.warn.setText(" ".join(left[:2]))
        self.remover.setVisible(bool(left and (self._strays or self._stray_texts)))
        self.ok.setEnabled(not problems)

    def _export(self) -> None:
        start = str(self._search_path.folder / "texts.toml")
        if name := QFileDialog.getSaveFileName(self, "Save all texts", start, "Texts (*.toml)")[0]:
            try:
                texts = as_toml(all_texts(self._language, all_tasks()))
                write_atomically(Path(name), texts.encode())
            except OSError as error:
                ask(self, "It was not saved", str(write_error(Path(name), error)))
            else:
                self.form.fields["texts"].value = written_from(self._search_path.folder, Path(name))
