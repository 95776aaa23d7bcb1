"""From an xLights show folder to a configuration: xmlfile, then networks and models, channels, wiring, importer."""
