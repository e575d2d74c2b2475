from sbt_cpue.cli import main

main()
