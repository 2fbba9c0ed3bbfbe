"""`python -m vindima_cli`, for when the `vindima` script is not on the path."""

from vindima_cli.main import main

if __name__ == "__main__":
    main()
