"""A cogbat command that runs beside a window, so that neither can hang or crash the other."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QObject, QProcess, QProcessEnvironment


def create_process(parent: QObject | None, command: Sequence[str], **variables: str) -> QProcess:
    """A process that is ready to start."""
    process, environment = QProcess(parent), QProcessEnvironment.systemEnvironment()
    for name, value in {"PYTHONIOENCODING": "utf-8:backslashreplace", **variables}.items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    process.setProgram(command[0])
    process.setArguments(command[1:])
    return process


def text_of(output: QByteArray) -> str:
    return bytes(output.data()).decode(errors="replace").replace("\r", "").strip()
