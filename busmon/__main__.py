from busmon.cli import main

main()
