"""The detectors at work: from what a node received to what it decides."""
