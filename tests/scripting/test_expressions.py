"""An imported experiment's expressions have no access to files, imports or processes."""

from pathlib import Path

import pytest

from cogbat_core.errors import CogbatError, Status
from cogbat_core.task.script import Location
from cogbat_scripting.expressions import Expression
from support.harness import present_to, write
from support.imported import osexp, part, psyexp
from support.scripts import simulated

ESCAPE_ATTEMPTS = [
    "open('made', 'w')",
    "__import__('os').mkdir('made')",
    "[open][0]('made', 'w')",
    "eval('1')",
    "().__class__",
    "getattr((), 'count')",
    "'{0.__class__}'.format(1)",
    "'{0[0].__class__}'.format([1])",
    "(x for x in [1]).gi_frame",
    "(lambda: 1)()",
    "str.format('{0.__class__}', 1)",
    "np.save('made', 1)",
    "np.array([1]).tofile('made')",
    "os.mkdir('made')",
    "win.files.path.with_name('made').touch()",
    "win.line.run.keep('made', b'')",
    "pool.script_files.path.with_name('made').touch()",
    "self._runtime.workspace.names",
    "var.get('__builtins__')",
    "var._workspace",
    "exp.log.write('made')",
    "items.execute('main')",
]
OVERSIZED = ["9 ** 9 ** 9", "'x' * 10 ** 10", "list(range(10 ** 10))", "'%1000000000d' % 1"]
OVERSIZED += ["[1 for a in range(9999) for b in range(9999)]", "'x'.zfill(10 ** 10)"]


@pytest.mark.parametrize("source", ESCAPE_ATTEMPTS + OVERSIZED)
@pytest.mark.parametrize("tool", ["PsychoPy", "OpenSesame"])
def test_an_unsafe_expression_is_refused_in_either_tool(tool, source):
    if tool == "PsychoPy":
        file = write("own.psyexp", psyexp(r=[part("Text", "a", 0, 1, text=f"$str({source})")]))
    else:
        file = write(
            "own.osexp", osexp(f'define sequence main\n  run a "={source}"\ndefine notepad a')
        )
    try:
        outcome = present_to(simulated(), "out/own.dat", tool, file=file.name)
    except CogbatError:
        pass
    else:
        assert outcome.status is not Status.COMPLETED
        assert file.name in outcome.message
    assert not list(Path().rglob("made*"))


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("'%s is %.1f' % (word.upper(), n / 4)", "CAT is 1.8"),
        ("f'{n:03d}' + '{}-{a}'.format(word[0], a=2 ** n)", "007c-128"),
        ("[each * n for each in (1, 2) if each > 1][-1] if n else None", 14),
        ("010 + len(word.split('a'))", 12),
    ],
)
def test_ordinary_expressions_have_pythons_value(source, value):
    assert Expression(source, Location("")).evaluate_guarded({"word": "cat", "n": 7}) == value
