"""What is described: channels, detectors and networks."""
