"""The tables of `docs/speed.md`. `make bench` runs this."""

from benchmarks import cores, country, page, recommended, search, serving
from benchmarks.trees import print_rows


def main() -> None:
    for part in (search, recommended, country, serving, page):
        print_rows(part.rows())
        print()
    cores.main()


if __name__ == "__main__":
    main()
