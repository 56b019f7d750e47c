"""Starting Streamlit so that nothing leaves this machine."""

import importlib.util
import os
import socket
from pathlib import Path

from ..scenarios import InputError, Scenario
from ..scenarios.files.cells.access import bare_name
from . import jobs, session

LOOPBACK = "127.0.0.1"
OPTIONS = {
    "server.address": LOOPBACK,
    "browser.serverAddress": LOOPBACK,
    "browser.gatherUsageStats": "false",
    "server.enableCORS": "true",
    "server.enableXsrfProtection": "true",
    "server.enableStaticServing": "false",
    "server.showEmailPrompt": "false",
    "server.fileWatcherType": "none",
    "server.maxUploadSize": "500",
    "global.developmentMode": "false",
    "runner.magicEnabled": "false",
    "runner.postScriptGC": "false",
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": "false",
    "theme.base": "light",
    "theme.primaryColor": "#0173b2",
    "theme.font": "sans-serif",
}
"""As flags, which win over any settings that the user has for Streamlit."""


def serve(
    scenario: Scenario | None = None, *, port: int | None = None, browser: bool = True
) -> None:
    """Run the app until Ctrl-C. Without a port, it takes the first free one from 8501."""
    if not importlib.util.find_spec("streamlit"):
        raise InputError('the app needs Streamlit. In the source folder, run: pip install ".[app]"')
    options = OPTIONS | {"server.headless": str(not browser).lower()}
    options |= {} if port is None else {"server.port": str(_free(port))}
    from streamlit import net_util
    from streamlit.web import cli

    # Streamlit would ask a website for this machine's address, if another site's page called it.
    net_util.get_external_ip = net_util.get_internal_ip = lambda: None
    named = (scenario.variants.file, scenario.arrivals.file) if scenario else ()
    files = {bare_name(f): Path(f).read_bytes() for f in named if f and Path(f).is_file()}
    session.given = session.Given(scenario, files)
    flags = [f"--{name}={value}" for name, value in options.items()]
    flags += [f"--server.allowedHosts={host}" for host in (LOOPBACK, "localhost")]
    try:
        cli.main(["run", str(Path(__file__).with_name("script.py")), *flags], standalone_mode=False)
    finally:
        jobs.end_all()


def _free(port: int) -> int:
    if not 1 <= port <= 65535:
        raise InputError(f"--port {port}: must be a whole number from 1 to 65,535")
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"--port {port}: {cause}. Choose another port.") from None
    return port
