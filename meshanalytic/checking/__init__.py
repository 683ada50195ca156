"""Reading simulation results, testing them, and explaining a mismatch."""
