"""`python -m cicd`."""

from cicd.cli.main import run

if __name__ == "__main__":
    run()
