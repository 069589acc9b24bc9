"""Read files, folders, zips and hubs into typed batches of runs.

`sources` finds the files and `batches` drives the reading. A file that is exactly as Cogbat wrote
it goes straight from `buffers` to `parsing`. Any other goes through `repair` first.
"""
