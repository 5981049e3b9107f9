"""`zrp-traffic scenarios`."""

from __future__ import annotations

import sys

from traffic_sim.cli.flags import Scenarios
from traffic_sim.cli.output import print_json, print_table
from traffic_sim.helpers.text import say
from traffic_sim.scenario import bundled_scenarios, bundled_text, parse_scenario
from traffic_sim.storage.files import shell_word, target_file, whole_file
from zrp_core.errors import InputError


def command(flags: Scenarios) -> None:
    name, json = flags.name, flags.json
    if name is None and flags.out is not None:
        raise InputError("--out needs the name of a scenario. `zrp-traffic scenarios` lists them.")
    if name is not None:
        text = bundled_text(name)
        if flags.out is not None:
            path = target_file(flags.out, [".toml"], overwrite=flags.overwrite)
            with whole_file(path) as scratch:
                scratch.write_bytes(text.encode())
            say(f"Wrote {path}. Watch it with: zrp-traffic view {shell_word(path)}")
        if json:
            print_json({"name": name, "title": parse_scenario(text, name).title, "text": text})
        if json or flags.out is not None:
            return
        if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # it is on its way into a TOML file
        sys.stdout.write(text)
    elif json:
        print_json([{"name": key, "title": title} for key, title in bundled_scenarios().items()])
    else:
        print_table("Bundled scenarios", ("name", "title"), bundled_scenarios().items())
        say("Watch one:  zrp-traffic view NAME")
        say("Copy one:   zrp-traffic scenarios NAME --out mine.toml")
