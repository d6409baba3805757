"""`boardgym export`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from boardgym_agents.apps.cli.arguments import Overwrite
from boardgym_agents.apps.cli.output import plain
from boardgym_agents.experiments.export import export_onnx


def command(
    agent: Annotated[str, Argument(metavar="AGENT", help="A run's folder, or a shipped agent.")],
    out: Annotated[Path, Option(metavar="FILE", help="The ONNX file to write.")],
    game: Annotated[str | None, Option(help="[default: the one that it was trained on]")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a trained net as ONNX, with the encoding of its inputs."""
    encoding = export_onnx(agent, out, game, overwrite=overwrite)
    print(plain(f"Wrote {out}: {json.dumps(encoding)}"))
