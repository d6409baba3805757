"""Runs the code of a Markdown page, in the current folder: `python page_code.py PAGE`.

The `python` blocks are one program, and each `sh` block is a script. Other blocks are not run.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_page(page):
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "sh":
            subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)
        else:
            padding = "\n" * text.count("\n", 0, block.start(2))  # errors name the page's line
            exec(compile(padding + code, str(page), "exec"), namespace)


if __name__ == "__main__":
    sys.path[0] = ""
    run_page(Path(sys.argv[1]))
