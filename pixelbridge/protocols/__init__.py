"""Wire formats of sACN, Art-Net and DDP: bytes in, typed values out."""
