"""`cogbat runner`, which only the dispatcher starts."""

import click


@click.command(hidden=True)
@click.argument("request")
def runner(request: str) -> int:
    """Present one visit, which REQUEST describes in JSON."""
    from cogbat_dispatcher.runner import main

    return main(request)
