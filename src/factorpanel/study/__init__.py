"""The config model and the steps of the workflow."""
