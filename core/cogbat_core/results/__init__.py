"""Result files: their cells and columns, the journal that feeds them, and their reader."""
