"""The dispatcher: it keeps track of subjects and takes each through a protocol."""
