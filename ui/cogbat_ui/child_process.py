"""Run a command in a child process, so that it and the window cannot hang or crash each other."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QObject, QProcess, QProcessEnvironment


def create_process(parent: QObject | None, command: Sequence[str], **variables: str) -> QProcess:
    """Return a process that is ready to start, with these extra environment variables."""
    process = QProcess(parent)
    environment = QProcessEnvironment.systemEnvironment()
    for name, value in {"PYTHONIOENCODING": "utf-8:backslashreplace", **variables}.items():
        environment.insert(name, value)
    process.setProcessEnvironment(environment)
    process.setProgram(command[0])
    process.setArguments(command[1:])
    return process


def decode_output(output: QByteArray) -> str:
    """Decode a process's output, without carriage returns or surrounding space."""
    return bytes(output.data()).decode(errors="replace").replace("\r", "").strip()
