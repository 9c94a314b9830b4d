"""The panels of the Components page."""
