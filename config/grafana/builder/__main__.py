import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from . import creep_test, health, overview

FOLDER = Path(__file__).parents[1] / "dashboards"


def dashboards() -> dict[str, str]:
    """The JSON of each, by file name."""
    builders = {"overview": overview.build(), "test": creep_test.build(), "health": health.build()}
    texts = {}
    for name, builder in builders.items():
        dashboard = json.loads(JSONEncoder().encode(builder.build()))
        for number, panel in enumerate(dashboard["panels"], start=1):
            panel["id"] = number
        texts[f"{name}.json"] = json.dumps(dashboard, indent=2, sort_keys=True, ensure_ascii=False) + "\n"
    return texts


if __name__ == "__main__":
    for file_name, text in dashboards().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8", newline="\n")
