"""The configuration file: its schema, its reading and its error messages."""
