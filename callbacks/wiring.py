"""Giving a bare Dash app the page, its routes and its jobs."""

import gc
import sys

from dash import Dash

from callbacks import (
    assets,
    guards,
    library,
    opening,
    quick,
    repeats,
    scripts,
    status,
    turns,
    version,
)
from callbacks.jobs import callback, logs, running, spawning
from callbacks.jobs.local.manager import LocalManager
from callbacks.jobs.manager import LineManager
from layouts.page import page
from solver.problem.parallel import cores
from solver.service import process, settings
from solver.service.cache import SolutionCache
from solver.service.warm_up import can_keep_kernels, compile_ahead, is_compiled, warm_up


def wire(app: Dash, is_launched: bool) -> None:
    """If it `is_launched` as a server, `warming` is going to be started."""
    logs.set_up()
    jobs = app.server.extensions["jobs"] = _manager()
    cache, explore = running.solutions(), f"{settings.url_prefix()}_explore"
    if not is_compiled():
        _compile(cache, is_launched)
    app.server.secret_key = settings.secret_key() or jobs.secret
    assets.register(app)
    scripts.register(app)
    version.register(app)
    opening.register(app, cache)
    quick.register(app, cache)
    repeats.register(app.server, explore)
    turns.register(app.server, explore)
    callback.register(app, jobs)
    library.register(app)
    status.register(app, jobs)
    guards.register(app, jobs)
    app.layout = page()
    process.tune()


def index(app: Dash, html: str) -> str:
    """Dash's HTML, with the page's version and its own scripts."""
    root = f'<html lang="en" data-version="{version.tag(app)}">'
    return assets.with_tags(app, html.replace("<html>", root))


def _manager() -> LineManager:
    if (url := settings.redis_url()) is None:
        if "celery.bin.worker" in sys.modules:  # Celery would fall back on a broker of its own
            raise settings.SettingError("HARVESTLAB_REDIS_URL must be set for a Celery worker.")
        preload = f"{callback.__name__}:preload"
        return LocalManager(callback.assess, settings.cache_folder() / "jobs", preload)
    try:
        from callbacks.jobs.cluster.manager import ClusterManager
    except ImportError as error:
        cause = f"HARVESTLAB_REDIS_URL needs the 'celery' extra, but {error.name} is not installed."
        raise settings.SettingError(cause) from None
    return ClusterManager(callback.assess, url, callback.preload_all)


def _compile(cache: SolutionCache, is_launched: bool) -> None:
    """Only what the first screen needs, and on two cores, if `warming` will do the rest."""
    logs.logger.info("Compiling the solver. This happens once.")
    if not (is_launched and can_keep_kernels()):
        gc.enable()
        warm_up()
        return
    helper = spawning.spawn(f"{compile_ahead.__module__}:compile_ahead") if cores() > 1 else None
    opening.first_answer(cache)
    if helper:
        helper.wait()
    gc.collect()
