"""Tables, figures and documents, rendered from stored results."""
