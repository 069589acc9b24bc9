"""What an analyst should know about a study before trusting it."""
