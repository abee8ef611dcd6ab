"""The Monte Carlo designs of the papers, and their runner."""
