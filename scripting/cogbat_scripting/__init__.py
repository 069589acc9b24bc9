"""Tasks written in other languages. Each language has a package; the modules are shared."""
