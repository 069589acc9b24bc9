"""From files, folders, zips and hubs to typed batches of runs."""
