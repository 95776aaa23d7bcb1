# yaml-language-server: $schema=schema.json
#
# A roofline and a tree on one wire, sequenced in xLights.
# `pixelbridge import-xlights` writes a file like this from your show folder.
name: garden

inputs:
  ddp:
    # With Keep Channel Numbers on, this is the controller's start channel in xLights. With it off, 1.
    start_channel: 1

outputs:
  - device: /dev/spidev0.0
    chip: ws2812b-v4
    speed: fast              # 1024 pixels at the 40 fps of a 25 ms sequence
    universe: 1              # for E1.31 and Art-Net; xLights sends 510 channels a universe unless told otherwise
    max_current_ma: 16000    # 80% of a 20 A supply
    on_loss: fade            # use hold if xLights is set to suppress duplicate frames
    segments:
      - {skip: 1}            # a pixel near the board that only repeats the signal
      - {name: roof, pixels: 623, reverse: true}
      - {name: tree, pixels: 400}
