"""Tests of how failures are reported, with and without a console."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from cogbat.cli import main, protocols, windows
from cogbat_core.errors import CogbatError
from cogbat_core.system import crash_log
from support.harness import SHORT_PROTOCOL, write
from support.widgets import run_with_dialogs


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def logged():
    return crash_log.log_file().read_text("utf-8")


def test_an_internal_error_is_one_line_and_its_trace_goes_to_the_log(cogbat, monkeypatch):
    monkeypatch.setattr(protocols.pack, "callback", raising(ZeroDivisionError("Zoë")))
    assert cogbat("pack", "x.sched").refused("ZeroDivisionError('Zoë')", str(crash_log.log_file()))
    assert "in fail\n" in logged()


def test_a_mistake_at_a_console_is_not_logged(cogbat):
    assert cogbat("dispatch", "gone.zip").refused("There is no gone.zip")
    assert not crash_log.log_file().exists()


def test_from_a_menu_a_mistake_is_shown_and_logged(qt, cogbat):
    [message] = run_with_dialogs(lambda: cogbat("--no-console", "<b>gone.dispatch"), "OK")
    assert message.startswith("There is no <b>gone.dispatch;")
    assert message in logged()


def test_a_program_with_no_streams_at_all_shows_its_failure(qt, monkeypatch):
    def start(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", None)
            patch.setattr(sys, "stderr", None)
            status = main(arguments)
            sys.stdout.close()
            sys.stderr.close()
        return status

    assert start("tasks") == 0
    assert (
        "There is no task 'Nonesuch'"
        in run_with_dialogs(lambda: start("tasks", "Nonesuch"), "OK")[0]
    )


def test_where_qt_cannot_load_a_native_dialog_is_used(cogbat, monkeypatch):
    shown = []
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr(windows, "_start_qt", raising(CogbatError("Qt cannot be loaded.")))
    monkeypatch.setattr(crash_log, "show_native_dialog", shown.append)
    assert cogbat("--no-console", "edit").status == -1
    assert shown == ["Qt cannot be loaded."]


def test_the_log_is_rotated_when_it_is_too_large():
    for text in ("old" * 400_000, "new"):
        crash_log.log_failure(text)
    assert "old" not in logged().partition("\n")[2]
    assert crash_log.log_file().with_name("failures.earlier.log").stat().st_size > 1_200_000


def test_a_log_that_cannot_be_written_is_not_mentioned():
    crash_log.log_file().mkdir(parents=True)
    assert (
        crash_log.describe_failure(KeyError(1))
        == "Cogbat failed with KeyError(1). Please report this."
    )


def test_a_crash_in_a_library_leaves_its_trace():
    program = "import os, cogbat_core.system.crash_log as f; f.set_no_console(); os.abort()"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode
    assert "Fatal Python error" in logged()


@pytest.mark.parametrize(
    ("name", "command"), [("a.sched", "edit"), ("a.DISPATCH", "dispatch"), ("a.zip", "dispatch")]
)
def test_a_file_given_instead_of_a_command_is_opened(cogbat, name, command):
    assert f"Usage: cogbat {command} " in cogbat(name, "--help").out


@pytest.mark.skipif(sys.platform != "linux", reason="sets a POSIX locale")
def test_a_name_that_the_locale_cannot_encode_is_explained(cogbat):
    write("grün.md", "Hallo")
    cogbat("pack", write("Exp.sched", SHORT_PROTOCOL.replace('"default"', '"grün.md"')))
    assert Path("Exp.zip").exists()

    def check(**more):
        ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", **more}
        command = [sys.executable, "-m", "cogbat", "check", "Exp.zip"]
        return subprocess.run(command, env=os.environ | ascii_only, capture_output=True)

    refused = check(PYTHONUTF8="0")
    assert b"set PYTHONUTF8=1" in refused.stderr + refused.stdout
    assert check(PYTHONUTF8="1").returncode == 0
