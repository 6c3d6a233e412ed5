"""`lifedist models`."""

from lifedist._cli.options import AsJson
from lifedist._cli.printing import print_json


def command(as_json: AsJson = False) -> None:
    """List the models, baselines and generators.

    \b
    Examples:
      lifedist models
      lifedist models --json
    """
    from lifedist._api.catalogue import catalogue

    if as_json:
        print_json(catalogue().to_dict())
    else:
        print(catalogue())
