"""Prints the tables of docs/validation.md. Each cell is `published / ours ± Monte Carlo error`."""

import click
import numpy as np

from benchmarks.papers import fan_wang, jacod, kalnina_linton, mancini, xue_gencay

STUDIES = {
    "jacod": jacod,
    "mancini": mancini,
    "xue-gencay": xue_gencay,
    "kalnina-linton": kalnina_linton,
    "fan-wang": fan_wang,
}


@click.command(help=__doc__)
@click.argument("papers", nargs=-1, type=click.Choice(list(STUDIES)))
@click.option("--paths", type=click.IntRange(20), help="Paths a design, in place of the usual.")
@click.option("--seed", type=click.IntRange(0), default=0)
def main(papers: tuple[str, ...], paths: int | None, seed: int) -> None:
    for name in papers or STUDIES:
        study = STUDIES[name]
        for table in study.tables(np.random.default_rng(seed), paths or study.PATHS):
            print(table, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
