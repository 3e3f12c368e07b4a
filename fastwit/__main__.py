from fastwit.cli.main import main

main()
