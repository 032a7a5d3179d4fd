"""On Windows: while either program runs, the setup and the uninstaller must refuse, and do no harm.

python -m tools.setup_while_running SETUP UNINSTALLER_COPY INSTALLED_FOLDER
"""

import subprocess
import sys
from pathlib import Path


def main(setup: str, uninstaller: str, folder: str) -> None:
    files = set(Path(folder).rglob("*"))
    for program in ("Headrace.exe", "headrace-cli.exe"):
        with subprocess.Popen([Path(folder, program), "window"]) as running:
            try:
                for command in ([setup, "/S"], [uninstaller, "/S", f"_?={folder}"]):
                    has_refused = subprocess.call(command) != 0
                    if running.poll() is not None:
                        sys.exit(f"{program} did not keep running.")
                    if not has_refused or set(Path(folder).rglob("*")) != files:
                        sys.exit(f"{command[0]} went ahead while {program} was running.")
            finally:
                running.kill()
        print(f"Nothing is removed while {program} runs.")


if __name__ == "__main__":
    main(*sys.argv[1:])
