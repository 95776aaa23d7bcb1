"""Where frames leave: the output thread, spidev and the virtual strip."""
