"""`python -m hrfpca_core` is the `hrfpca` command."""

from hrfpca_core.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
