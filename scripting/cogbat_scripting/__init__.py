"""Tasks that are written in other languages: a package for each, and the parts that they share."""
