"""What a lecturer runs: marking, feedback, updating a copy, and slides."""
