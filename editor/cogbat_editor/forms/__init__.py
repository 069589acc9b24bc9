"""Forms and dialogs, generated from the parameters and texts that each task declares."""
