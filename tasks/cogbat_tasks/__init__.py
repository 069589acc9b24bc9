"""The battery. Each module declares one task as `TASK`."""
