"""Sockets, interfaces, multicast membership and discovery replies."""
