"""`python -m varlearn` is the `varlearn` command."""

from varlearn.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
