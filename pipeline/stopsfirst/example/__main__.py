"""Write the example estate: `python -m stopsfirst.example data/estate.gpkg`."""

import argparse

from stopsfirst.example import write_estate

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m stopsfirst.example", description=write_estate.__doc__)
    parser.add_argument("path")
    write_estate(parser.parse_args().path)
