"""The self-test, which reports in plain words whether this computer is fit to time subjects."""
