"""``python -m sntype`` is the `sntype` command."""

from sntype.app.cli.main import main

if __name__ == "__main__":
    main()
