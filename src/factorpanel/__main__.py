"""python -m factorpanel"""

from factorpanel.cli import main

main()
