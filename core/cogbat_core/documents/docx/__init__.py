"""Word's .docx, which is XML in a zip."""
