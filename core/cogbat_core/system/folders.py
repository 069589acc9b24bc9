"""The folders in which Cogbat keeps the current user's own files."""

from pathlib import Path

from platformdirs import user_config_path, user_data_path


def config_folder() -> Path:
    return user_config_path("Cogbat", appauthor=False)


def tests_folder() -> Path:
    """Where the editor tries protocols out. No real subject is run there."""
    return user_data_path("Cogbat", appauthor=False) / "Tests"
