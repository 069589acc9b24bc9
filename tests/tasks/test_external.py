import json
import sys
import time
from pathlib import Path

import pytest
from filelock import FileLock

from cogbat_core.errors import CogbatError, Status
from cogbat_dispatcher.experiment import open_experiment
from cogbat_dispatcher.kiosk import open_kiosk
from cogbat_dispatcher.visit import Visit, run_visit
from support.harness import step_of, write
from support.model import HardwareModel
from support.study import log_rows, pack_protocol, run_next_visit

TELL = "import json, os, sys; json.dump([os.getcwd(), *sys.argv[1:]], open('told.json', 'w'))"
# It starts a second program, which holds a lock for as long as it lives.
HOLD = "import filelock, time; l = filelock.FileLock('held'); l.acquire(); open('up', 'w')"
SPAWN = (
    f"import subprocess, sys; subprocess.run([sys.executable, '-c', \"{HOLD}; time.sleep(99)\"])"
)


def pack(*command, more=""):
    pack_protocol(
        f'[[step]]\ntask = "External"\n[step.parameters]\ncommand = {json.dumps(command)}\n{more}'
    )


def visit(stage=None):
    with open_kiosk(open_experiment(Path("Exp.zip"))) as kiosk:
        visit = Visit(kiosk.enrol("Zoë"), 3)
        kiosk.allow_programs()
        kiosk.begin(visit)
        return kiosk.end(visit, run_visit(kiosk.experiment, visit, stage or HardwareModel().stage))


def test_the_blanks_are_filled_and_no_shell_reads_the_arguments():
    write("tell.py", TELL)
    plain = ["a b", "$HOME; echo > x", "%PATH% & \"q\" 'q'", "*", "{}", ""]
    pack(sys.executable, "tell.py", "--id={subject}-{session}", "{experiment}", "{results}", *plain)
    Path("tell.py").unlink()
    assert visit().status is Status.COMPLETED
    folder = Path("Exp").absolute()
    wanted = [str(folder), "--id=Zoë-3", "Exp", str(folder / "Results"), *plain]
    assert json.loads(Path("Exp/told.json").read_text()) == wanted
    assert log_rows("TaskID ExitStatus ErrorText")[0].endswith("had exit status 0.")
    assert not list(Path("Exp/Results").glob("*.dat"))


@pytest.mark.parametrize(("more", "status"), [("", -3), ("must_succeed = false", 0)])
def test_a_failure_reaches_the_log(more, status):
    pack(sys.executable, "-c", "raise SystemExit(7)", more=more)
    ending = visit()
    assert (ending.status, ending.step) == (status, 0 if status else None)
    [row] = log_rows("ExitStatus ErrorText")
    assert row.startswith(f"{status} ")
    assert "had exit status 7." in row


@pytest.mark.skipif(sys.platform == "win32", reason="the program has a console of its own")
def test_a_packed_script_runs_and_its_last_words_are_logged():
    write("go.sh", "#!/bin/sh\necho first >&2\necho no sensor >&2\nexit 2\n")
    pack("go.sh")
    assert visit().message.endswith("had exit status 2. Its last words: no sensor")


def test_a_timeout_stops_the_program():
    pack(sys.executable, "-c", "import time; time.sleep(99)", more="timeout = 0.2")
    assert "was stopped at its timeout" in visit().message


def test_an_abort_stops_the_program_and_all_that_it_started():
    pack(sys.executable, "-c", SPAWN)
    model = HardwareModel()
    model.poll = lambda: model.stage.abort("Stop.") or [] if Path("Exp/up").exists() else []
    began = time.monotonic()
    assert visit(model.stage).status is Status.ABORTED
    with FileLock("Exp/held", timeout=20):
        assert time.monotonic() - began < 90, "it ran to its own end"


def test_a_missing_program_stops_a_real_visit_before_it_begins():
    pack("no-such-program --fast")
    with pytest.raises(CogbatError, match=r"is not on this computer; write each argument apart"):
        visit()
    assert not Path("Exp/Exp.log").exists()


def test_no_program_runs_for_a_simulated_subject():
    pack(sys.executable, "-c", TELL)
    run_next_visit()
    assert not Path("Exp/told.json").exists()
    assert log_rows("ErrorText")[0].endswith("was not run for a simulated subject.")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ([], "command is not given"),
        (["Run.BAT"], "needs a shell"),
        (["x", "{subjekt}"], r"nothing to put in \{subjekt\}"),
    ],
)
def test_a_bad_command(command, said):
    with pytest.raises(CogbatError, match=said):
        step_of("External", command=command)


def test_a_script_that_is_not_there_draws_a_warning():
    [remark] = step_of("External", command=[sys.executable, "gone.py", "--out=a.py"]).diagnostics
    assert "There is no gone.py to pack" in remark.text
