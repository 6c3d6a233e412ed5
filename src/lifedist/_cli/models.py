"""`lifedist models`."""

import json

from lifedist._cli.options import AsJson


def command(as_json: AsJson = False) -> None:
    """List the models, baselines and generators.

    \b
    Examples:
      lifedist models
      lifedist models --json
    """
    from lifedist._api.catalogue import catalogue

    entries = catalogue()
    print(json.dumps(entries.to_dict(), indent=2) if as_json else entries)
