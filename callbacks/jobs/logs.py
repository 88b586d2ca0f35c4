"""The server's log, which never holds what a user sent."""

import logging
import traceback

logger = logging.getLogger("harvestlab")


def set_up() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("[%(asctime)s] %(message)s", "%Y-%m-%d %H:%M:%S"))
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def log_without_text(error: BaseException) -> None:
    """An exception's type and where it arose. Its text may quote the user's data."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    logger.error("%s:\n%s", type(error).__name__, frames.rstrip())
