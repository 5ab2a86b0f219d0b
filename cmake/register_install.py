"""Run by the install step: makes Python and Companion find a prefix that they do not search.

Prints the files it adds, for the install manifest.
"""

import os
import site
import sys
from pathlib import Path

SYSTEM_PREFIXES = (Path("/usr"), Path("/usr/local"))  # Companion searches both


def write_path_file(site_folder: Path, packages: Path, staging: str) -> None:
    path = site_folder / "gr-gamp.pth"
    staged = Path(f"{staging}{path}")
    staged.parent.mkdir(parents=True, exist_ok=True)
    staged.write_text(os.path.relpath(packages, site_folder) + "\n")
    print(path)


def companion_folder() -> Path:
    """It moved in GNU Radio 3.10.11."""
    from gnuradio import gr

    return Path(gr.paths.persistent()) if hasattr(gr, "paths") else Path.home() / ".grc_gnuradio"


def link_blocks(blocks: Path) -> None:
    folder = companion_folder()
    folder.mkdir(parents=True, exist_ok=True)
    for description in blocks.glob("*gamp_*.block.yml"):
        link = folder / description.name
        if link.is_symlink():
            link.unlink()
        if not link.exists():
            link.symlink_to(description)
            print(link)


def main(prefix_name: str, packages_name: str, blocks_name: str) -> None:
    prefix = Path(os.path.abspath(prefix_name))
    packages, blocks = prefix / packages_name, prefix / blocks_name
    staging = os.environ.get("DESTDIR", "")
    searched = [Path(folder) for folder in site.getsitepackages()]
    if packages in searched:
        return
    if prefix in SYSTEM_PREFIXES and searched[0].is_relative_to(prefix):
        write_path_file(searched[0], packages, staging)
    elif prefix.is_relative_to(Path.home()) and not staging:
        write_path_file(Path(site.getusersitepackages()), packages, "")
        link_blocks(blocks)
    else:
        print(
            f"-- To use this prefix, set PYTHONPATH={packages} and GRC_BLOCKS_PATH={blocks}",
            file=sys.stderr,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
