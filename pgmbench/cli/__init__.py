"""The `pgmbench` command. Each command imports what is heavy only when it runs."""

import atexit
import gc
import logging
import signal
from typing import Any

import click

import pgmbench
from pgmbench.cli.bound import bound
from pgmbench.cli.check import check
from pgmbench.cli.compiling import compiling
from pgmbench.cli.evaluate import evaluate
from pgmbench.cli.examples import examples
from pgmbench.cli.generate import generate
from pgmbench.cli.methods import methods
from pgmbench.cli.optimize import optimize
from pgmbench.cli.plot import plot
from pgmbench.cli.replay import replay
from pgmbench.cli.report import report
from pgmbench.cli.run import run
from pgmbench.cli.shared import BAD_INPUT, FAILED, INTERRUPTED, say, say_error
from pgmbench.plumbing.errors import InputError
from pgmbench.plumbing.interrupts import one_interrupt_at_a_time
from pgmbench.plumbing.streams import tolerate_any_text
from pgmbench.solver.jit.progress import DISPLAY


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


class _Main(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)  # in the order of their use, and not of the alphabet

    def main(self, *arguments: Any, **options: Any) -> Any:
        tolerate_any_text()
        return super().main(*arguments, **options)

    def invoke(self, context: click.Context) -> Any:
        logger, handler = logging.getLogger("pgmbench"), _Warnings()
        logger.addHandler(handler)
        # Job schedulers stop a command with SIGTERM.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        display = DISPLAY.set(compiling)
        try:
            with one_interrupt_at_a_time():
                return super().invoke(context)
        except InputError as error:
            say_error(error)
            context.exit(BAD_INPUT)
        except KeyboardInterrupt:
            say("Interrupted.")
            context.exit(INTERRUPTED)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            say(f"Error: {error}")
            context.exit(FAILED)
        finally:
            signal.signal(signal.SIGTERM, previous)
            DISPLAY.reset(display)
            logger.removeHandler(handler)


@click.group(
    cls=_Main,
    commands=[
        generate,
        run,
        replay,
        plot,
        report,
        check,
        methods,
        bound,
        optimize,
        evaluate,
        examples,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(pgmbench.__version__)
def main() -> None:
    """Benchmark Graph Generation and Principled Graph Management, on routing or any problem.

    The paper's experiment is generate, run and plot. On the same methods, bound proves lower
    bounds, and optimize finds routes and proves them optimal.
    """
    atexit.register(gc.freeze)  # spares a last, slow collection of all that numba has loaded
