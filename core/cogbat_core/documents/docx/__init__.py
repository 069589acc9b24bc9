"""Reading Word's .docx format, which is a zip of XML files."""
