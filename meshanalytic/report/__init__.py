"""Tables and plots. Nothing here computes an error probability."""
