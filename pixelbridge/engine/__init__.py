"""Decides what each output shows and when. Takes packets and `now`; owns no socket, thread or clock."""
