"""The calculator: tail probabilities, the recursion, the chain, and design questions."""
