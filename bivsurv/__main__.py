"""`python -m bivsurv` is the `bivsurv` command."""

from bivsurv.cli import main

if __name__ == "__main__":
    main()
