"""Sound output, the microphone and the voice key."""
