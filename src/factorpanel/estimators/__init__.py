"""The estimators: one file per family, and one registry."""
