"""Plumbing that knows nothing of networks: files, text and workers."""
