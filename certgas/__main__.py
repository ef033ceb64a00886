"""``python -m certgas``."""

from certgas.cli import main

if __name__ == "__main__":
    main()
