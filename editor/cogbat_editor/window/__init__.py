"""The editor's main window, its widgets and its commands."""
