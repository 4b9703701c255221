"""Run the command line as `python -m rmsystem`."""

from rmsystem.cli import main

if __name__ == "__main__":
    main()
