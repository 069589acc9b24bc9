"""Reading and writing files: safe writes, text encodings, tables, JSON, numbers and zips."""
