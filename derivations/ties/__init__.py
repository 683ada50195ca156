"""The shipped functions, held against the derived expressions."""
