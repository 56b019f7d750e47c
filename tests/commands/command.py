"""Running heelprick as a user does."""

import json
import os
import subprocess
import sys

HEELPRICK = [sys.executable, "-m", "heelprick.cli"]
QUICK = ["--set=run.days=28", "--set=run.replications=2", "--set=run.cf_samples=200", "--jobs=1"]
QUICK += ["--set=targets.over_days=28"]


def heelprick(*arguments, cwd, code=0, **environment):
    done = subprocess.run(
        [*HEELPRICK, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        env=os.environ | environment,
        timeout=300,
    )
    out, err = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    assert done.returncode == code, err
    assert "Traceback" not in err
    return out, err


def as_json(*arguments, cwd):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(heelprick(*arguments, "--json", cwd=cwd)[0], parse_constant=refuse)
