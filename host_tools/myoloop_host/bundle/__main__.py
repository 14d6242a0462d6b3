"""`make firmware`: writes a bundle for each architecture, to be copied to a board by hand."""

import argparse
import sys
from pathlib import Path

from myoloop.errors import MyoloopError
from myoloop_host import bundle, profiles


def main() -> None:
    parser = argparse.ArgumentParser("python -m myoloop_host.bundle", description=__doc__)
    parser.add_argument("--board", default="pico2-servos", help="a profile's name or file")
    parser.add_argument(
        "--architecture",
        action="append",
        choices=bundle.ARCHITECTURES,
        help="default: armv7emsp (Pico 2) and armv7emdp (STM32H7)",
    )
    parser.add_argument("--out", type=Path, default=Path("build/firmware"), metavar="FOLDER")
    args = parser.parse_args()
    try:
        profile = profiles.load(args.board)
        for architecture in args.architecture or ("armv7emsp", "armv7emdp"):
            files = bundle.build(profile, architecture)
            bundle.write(files, args.out / architecture)
            size = sum(map(len, files.values()))
            print(f"{args.out / architecture}: {profile['name']}, {len(files)} files, {size} bytes")
    except MyoloopError as error:
        sys.exit(f"myoloop: {error}")


if __name__ == "__main__":
    main()
