from pcfgfast._cli.main import main

main()
