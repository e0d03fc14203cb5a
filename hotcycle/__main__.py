from hotcycle.cli import main

main()
