"""The REST API: thin doors onto the same operations as the pages."""
