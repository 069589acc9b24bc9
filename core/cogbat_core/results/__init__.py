"""Writing result files: their cells and columns, and the journal that protects a running task."""
