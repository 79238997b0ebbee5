#!/usr/bin/env python
from velocity.cli import main

if __name__ == "__main__":
    main()
