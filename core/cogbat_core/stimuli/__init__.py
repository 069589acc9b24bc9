"""What a task can show and play. Stimuli are immutable values, independent of any display."""
