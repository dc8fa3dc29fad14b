from wemledger.cli import main

main()
