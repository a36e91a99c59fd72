"""The speed targets, each timed side by side with its yardstick."""
