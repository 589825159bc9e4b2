"""`macromodel nodes`."""

import click


@click.command(short_help="Print the frequencies of a quadrature rule, for a solver to sample at.")
@click.option("--fmax", metavar="FREQ", required=True, help="The resonances that matter lie below this.")
@click.option("--points", metavar="N", default="100", help="How many. Default: 100.")
def nodes(fmax: str, points: int) -> None:
    """Print frequencies in hertz, one a line, at which few samples give a model with a small H2 error.

    Seven in eight lie below --fmax, and the rest reach far beyond it. Fit the result with --weight quadrature.

    \b
    Example:
      macromodel nodes --fmax 10GHz --points 100
    """
    from ..api.functions import quadrature_nodes

    click.echo("\n".join(f"{hertz:.12g}" for hertz in quadrature_nodes(fmax, points)))
