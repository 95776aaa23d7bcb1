"""The web page and its API. It reads snapshots of the bridge, and never sits on a frame's path."""
