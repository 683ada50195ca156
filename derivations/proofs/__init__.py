"""Results derived from the model. Nothing here imports the package."""
