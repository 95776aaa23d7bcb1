"""The machine that we run on: its board, boot files, health and service manager."""
