from creepwatch.cli.app import main

main()
