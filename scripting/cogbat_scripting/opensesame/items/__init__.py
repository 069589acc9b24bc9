"""OpenSesame's item types. `base` describes an item's life cycle, and `registry` lists them all."""
