"""The parts of OpenSesame's Python API that Cogbat provides.

Experiments use these classes directly, so class, method and argument names follow OpenSesame's.
"""
