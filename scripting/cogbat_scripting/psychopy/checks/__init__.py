"""The checks that are made on an experiment before it runs, without running its code."""
