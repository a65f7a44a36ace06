"""The dashboard's components. Nothing here reads a request or changes a workspace."""
