"""Samples the paper's two-image model with nutpie or NumPyro.

    python peers.py nutpie|numpyro INPUT.json

Prints the CPU seconds of one seed (4 chains of 1,000 + 1,000), compilation left
out, and the effective draws of the delay. The peer gets every advantage: it
skips the one-image fits, has its best metric, and is held to the short-delay
mode, since chains stuck in different modes would have an ESS near 4.
"""

import json
import sys
import time
from collections.abc import Callable
from types import ModuleType
from typing import Any

import arviz
import numpy as np

MAX_DELAY, GATE = 16.0, 0.5

Data = dict[str, Any]
Tensor = Any  # PyTensor's or JAX's
Run = Callable[[int], np.ndarray]  # from a seed to each chain's delays


def flux(
    xp: ModuleType, sigmoid: Callable[[Tensor], Tensor], softplus: Callable[[Tensor], Tensor], data: Data,
    log_n: Tensor, b: Tensor, log_sigma: Tensor, terms: Tensor, log_mu: Tensor, delay: Tensor,
) -> Tensor:
    band = np.array(data["band"]) - 1
    t, end = np.array(data["t"]), np.array(data["tmax"])[band]

    def image(age: Tensor) -> Tensor:
        x, log_u = age / end - 1, xp.log(age + 0.5)
        t2 = 2 * x * x - 1
        c = terms[band]
        series = 1 + c[:, 0] * x + c[:, 1] * t2 + c[:, 2] * x * (2 * t2 - 1) + c[:, 3] * (2 * t2 * t2 - 1)
        d = (log_u - b[band]) * xp.exp(-log_sigma[band])
        return xp.exp(log_n[band] - log_u - d * d / 2) * series

    z = (t - delay) / GATE
    return image(t) + xp.exp(log_mu) * sigmoid(z) * image(GATE * softplus(z))


def priors(data: Data) -> dict[str, tuple[Any, float, Any]]:
    """Mean, standard deviation and starting value of each Gaussian parameter."""
    log_n0, two = np.log(data["N0"]), np.ones(2)
    return {
        "log_n": (log_n0, 0.4, log_n0 - 0.5),
        "b": (3.5 * two, 0.5, 3.35 * two),
        "log_sigma": (np.log(0.5) * two, 0.4, np.log(0.35) * two),
        "terms": (np.zeros((2, 4)), 5.0, np.zeros((2, 4))),
        "log_mu": (0.0, 0.6, np.log(0.5)),
    }


def with_nutpie(data: Data) -> Run:
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        p = {k: pm.Normal(k, mean, sd) for k, (mean, sd, _) in priors(data).items()}
        p["delay"] = pm.TruncatedNormal("delay", 10, 50, lower=5, upper=MAX_DELAY)
        pm.Normal("flux", flux(pt, pt.sigmoid, pt.softplus, data, **p), data["err"], observed=data["flux"])
    start = {k: v[2] for k, v in priors(data).items()} | {"delay": 9.0}
    compiled = nutpie.compile_pymc_model(model, initial_points=start, jitter_rvs=set())

    def run(seed: int) -> np.ndarray:
        trace = nutpie.sample(compiled, draws=1000, tune=1000, chains=4, cores=1, seed=seed,
                              low_rank_modified_mass_matrix=True, progress_bar=False)
        return trace.posterior["delay"].values

    return run


def with_numpyro(data: Data) -> Run:
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import hmc, init_to_value, util

    numpyro.enable_x64()

    def model() -> None:
        p = {k: numpyro.sample(k, dist.Normal(mean, sd)) for k, (mean, sd, _) in priors(data).items()}
        p["delay"] = numpyro.sample("delay", dist.TruncatedNormal(10.0, 50.0, low=5.0, high=MAX_DELAY))
        mean = flux(jnp, jax.nn.sigmoid, jax.nn.softplus, data, **p)
        numpyro.sample("flux", dist.Normal(mean, np.array(data["err"])), obs=np.array(data["flux"]))

    start = {k: v[2] for k, v in priors(data).items()} | {"delay": 9.0}
    info = util.initialize_model(jax.random.PRNGKey(0), model, init_strategy=init_to_value(values=start))
    init, step = hmc.hmc(info.potential_fn)

    @jax.jit
    def chain(key: Tensor) -> Tensor:
        state = init(info.param_info, 1000, dense_mass=True, rng_key=key)
        _, z = jax.lax.scan(lambda s, _: (step(s), s.z["delay"]), state, length=2001)
        return 5 + (MAX_DELAY - 5) * jax.nn.sigmoid(z[1001:])

    compiled = chain.lower(jax.random.PRNGKey(0)).compile()
    return lambda seed: np.array([compiled(key) for key in jax.random.split(jax.random.PRNGKey(seed), 4)])


def main() -> None:
    peer, path = sys.argv[1:]
    with open(path) as file:
        run = {"nutpie": with_nutpie, "numpyro": with_numpyro}[peer](json.load(file))
    before = time.process_time()
    delays = run(1)
    seconds = time.process_time() - before
    print(f"median delay {np.median(delays):.2f} d", file=sys.stderr)
    print(f"{seconds:.2f} {float(arviz.ess(delays)):.0f}")


if __name__ == "__main__":
    main()
