#!/usr/bin/env python
from placement.cli import main

if __name__ == "__main__":
    main()
