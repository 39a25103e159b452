"""From what a user wrote to complete settings."""
