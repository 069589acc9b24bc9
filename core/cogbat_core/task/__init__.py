"""How a task is declared and found: its parameters, columns, texts, files and analysis."""
