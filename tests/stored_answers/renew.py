"""Store the answers anew: python -m tests.stored_answers.renew [--program SNTYPE] [CASE ...]

An answer that still agrees keeps its line, so the diff shows only those that changed.
"""

import argparse
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

from tests.stored_answers.cases import ANSWERS, CASES
from tests.support.commands import classify, json_lines
from tests.support.comparing import compact, differences
from tests.support.server import environment
from tests.support.templates import synthetic_templates


def stored_answers():
    """For each case, the answer of each of its objects."""
    return {line["case"]: line["answers"] for line in json_lines(ANSWERS.read_text())}


def answers_of(case, folder, program=None):
    """What `sntype classify` says. ``folder`` has the paper model's ``templates``."""
    arguments = case.arguments(folder)
    variables = environment(folder)
    if program is None:
        with chdir(folder), patch.dict("os.environ", variables, clear=True):
            output = classify(*arguments).stdout
    else:
        variables.pop("PYTHONPATH", None)
        command = [program, "classify", *arguments]
        output = subprocess.run(command, cwd=folder, env=variables, stdout=subprocess.PIPE, check=True).stdout
    answers = json_lines(output)
    for answer in answers:
        assert answer["status"] != "error", answer
        if answer["model"]["name"] == "paper":
            del answer["model"]["version"]  # a hash of the templates, whose last digits vary by machine
    return answers


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, help="an installed sntype to ask, in place of this checkout")
    parser.add_argument("cases", nargs="*", help="renew only these")
    arguments = parser.parse_args()
    program = arguments.program and arguments.program.absolute()
    stored = stored_answers()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        synthetic_templates(folder / "templates")
        for case in arguments.cases or CASES:
            answers = answers_of(CASES[case], folder, program)
            before = stored.get(case, [])
            # Both ways, so that a new key is stored too.
            if changes := differences(before, answers) or differences(answers, before):
                print(f"{case}: {changes[0]} ({len(changes)} in all)")
                stored[case] = answers
    ANSWERS.write_text("".join(compact({"case": case, "answers": stored[case]}) + "\n" for case in CASES))


if __name__ == "__main__":
    main()
