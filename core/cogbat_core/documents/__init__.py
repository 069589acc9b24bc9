"""Instruction documents: RTF, Word, HTML, Markdown and plain text, read into one model."""
