"""`lifedist crosscheck`."""

from typing import Annotated

from lifedist._cli.options import AsJson, items, option, with_groups
from lifedist._cli.printing import print_json
from lifedist._cli.source import InputOptions
from lifedist._errors import ConvergenceError, ParameterError


@with_groups(source=InputOptions)
def command(
    *,
    models: Annotated[list[str] | None, option("A,B", "Default: the five published.")] = None,
    as_json: AsJson = False,
    source: InputOptions,
) -> None:
    """Check our fits against R's fitdistrplus, and our quantiles against LambertW.

    flexsurv takes the data that fitdistrplus cannot, such as late entry and covariates.
    Exits with 1 if R contradicts a number, or finds a better fit.

    \b
    Examples:
      lifedist crosscheck kevlar --models few
      lifedist crosscheck pumps.csv --models weibull,gamma --json
    """
    # First, so that R's C++ runtime is loaded before NumPy's.
    import lifedist.r
    from lifedist._api.model import model
    from lifedist._models.catalogue.named import PUBLISHED

    specs = [entry.name for entry in PUBLISHED] if models is None else items(models)
    chosen = list(dict.fromkeys(map(model, specs)))
    if not chosen:
        raise ParameterError("--models is empty; name at least one, or leave it out.")
    data, checks = source.load(), []
    for candidate in chosen:
        checks.append(lifedist.r.crosscheck(candidate, data))
        if not as_json:
            print("\n" * (len(checks) > 1) + str(checks[-1]), flush=True)
    failed = [check.model for check in checks if not check.ok]
    if as_json:
        print_json({"ok": not failed, "checks": [check.to_dict() for check in checks]})
    if failed:
        raise ConvergenceError(f"the cross-check failed for {', '.join(failed)}.")
