"""The folders in which Cogbat stores the current user's files."""

from pathlib import Path

from platformdirs import user_config_path, user_data_path


def config_folder() -> Path:
    return user_config_path("Cogbat", appauthor=False)


def tests_folder() -> Path:
    """Return the folder for the editor's test runs. It never contains real subjects' data."""
    return user_data_path("Cogbat", appauthor=False) / "Tests"
