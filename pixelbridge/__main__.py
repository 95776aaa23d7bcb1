from pixelbridge.cli import main

main()
