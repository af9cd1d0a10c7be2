"""A script that runs a program, and ends it as soon as its own standard input is closed.

The system closes that pipe however the process at its other end dies, even by SIGKILL or
`os._exit`, where no handler of ours would run. So no engine outlives the run that started it.
"""

import os
import signal
import subprocess
import sys
import threading


def main(command: list[str]) -> int:
    program = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        program.kill()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: program.kill())
    threading.Thread(target=watch, daemon=True).start()
    return program.wait()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
