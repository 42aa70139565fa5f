from taphole.cli.main import main

main()
