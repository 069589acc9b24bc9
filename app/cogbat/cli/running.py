"""`cogbat runner`, which only the dispatcher starts."""

import click


@click.command(hidden=True)
@click.argument("order")
def runner(order: str) -> int:
    from cogbat_dispatcher.runner import carry_out

    return carry_out(order)
