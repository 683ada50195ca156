"""The calls that join calculation, simulation, checking and reports."""
