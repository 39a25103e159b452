"""The options of the commands that fly many runs."""

from pathlib import Path
from typing import Annotated

import typer

Junit = Annotated[Path | None, typer.Option(help="Also write this JUnit XML file.")]
Dask = Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")]
Jobs = Annotated[int | None, typer.Option(help="Processes to use; all cores by default.")]
