"""Evidence that the package is right: calculation against simulation, figures and benchmarks."""
