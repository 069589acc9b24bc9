"""What a task can show and play. Stimuli are immutable values that know nothing of a screen."""
