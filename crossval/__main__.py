from crossval.cli import main

main()
