"""The one-wire signal: chip timings, the solver, the encoder and the decoder."""
