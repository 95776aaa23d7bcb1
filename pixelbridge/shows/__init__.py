"""xLights show folders and FSEQ sequences."""
