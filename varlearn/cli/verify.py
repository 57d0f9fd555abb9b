"""Check a certificate of optimality, in exact arithmetic."""

import argparse

from varlearn.certificates import checker


def add(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="from result.certificate().save(FILE)")
    parser.epilog = (
        "The exit code is 0 if the claim is proven, and 1 if not. The checker is one file, which "
        "any Python can run by itself: varlearn/certificates/checker.py."
    )


def run(options: argparse.Namespace) -> int:
    return checker.main(options.file)
