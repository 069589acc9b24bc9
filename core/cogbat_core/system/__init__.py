"""The operating system: child processes, the user's folders, the crash log and progress reports."""
