import re
from importlib.metadata import version

import pytest
import yaml

from config.grafana.builder.__main__ import dashboards
from tests.grafana.viewer import CONFIG, load

NAMES = ("health", "overview", "test")


def read_yaml(path):
    return yaml.safe_load((CONFIG / path).read_text(encoding="utf-8"))


def test_the_committed_json_is_what_the_builder_gives():
    committed = {path.name: path.read_text("utf-8") for path in (CONFIG / "grafana/dashboards").iterdir()}
    assert committed == dashboards(), "run `python -m config.grafana.builder`"


@pytest.mark.parametrize("name", NAMES)
def test_panels_fill_the_grid_and_use_the_provisioned_source(name):
    (source,) = read_yaml("grafana/provisioning/datasources/creepwatch.yaml")["datasources"]
    cells = []
    for panel in load(name)["panels"]:
        assert panel["datasource"] == {"type": source["type"], "uid": source["uid"]}
        x, y, w, h = (panel["gridPos"][key] for key in "xywh")
        cells += [(row, column) for row in range(y, y + h) for column in range(x, x + w)]
    assert sorted(cells) == [divmod(cell, 24) for cell in range(len(cells))]


@pytest.mark.parametrize("name", NAMES)
def test_each_override_names_a_column_or_a_line_of_its_panel(name):
    for panel in load(name)["panels"]:
        names = {target.get("alias") for target in panel["targets"]}
        names |= set(re.findall(r' AS "(.*?)"', panel["targets"][0]["query"]))
        matchers = [override["matcher"] for override in panel["fieldConfig"]["overrides"]]
        assert {matcher["options"] for matcher in matchers if matcher["id"] == "byName"} <= names


def test_compose_pins_its_images_binds_to_loopback_and_has_no_default_password():
    example = dict(re.findall(r"^(\w+)=(.*)", (CONFIG / ".env.example").read_text("utf-8"), re.MULTILINE))
    demanded = set()
    for service in read_yaml("compose.yaml")["services"].values():
        assert re.search(r":\d+\.\d+\.\d+$", service["image"])
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        passwords = [value for key, value in service["environment"].items() if "PASSWORD" in key]
        demanded |= {re.fullmatch(r"\$\{(\w+):\?.+\}", password)[1] for password in passwords}
    assert example == dict.fromkeys(demanded, "")


def test_the_sdk_is_the_one_for_the_grafana_of_the_compose_file():
    image = read_yaml("compose.yaml")["services"]["grafana"]["image"]
    built_for = version("grafana-foundation-sdk").partition("!")[2]
    assert built_for.split(".")[:2] == image.partition(":")[2].split(".")[:2]


def test_write_grafana_gives_all_that_compose_mounts(cli, tmp_path):
    assert cli("write-grafana", tmp_path / "new").code == 0

    grafana = yaml.safe_load((tmp_path / "new/compose.yaml").read_text("utf-8"))["services"]["grafana"]
    mounts = {
        inside: tmp_path / "new" / outside
        for outside, inside, *_ in (v.split(":") for v in grafana["volumes"])
    }
    provisioning = mounts["/etc/grafana/provisioning"]
    (provider,) = yaml.safe_load((provisioning / "dashboards/creepwatch.yaml").read_text("utf-8"))[
        "providers"
    ]
    assert sorted(path.stem for path in mounts[provider["options"]["path"]].iterdir()) == list(NAMES)
    wanted = re.findall(r"\$(\w+)", (provisioning / "datasources/creepwatch.yaml").read_text("utf-8"))
    assert set(wanted) < set(grafana["environment"])
    assert (tmp_path / "new/.env.example").is_file()


def test_write_grafana_keeps_a_users_changes(cli, tmp_path):
    (tmp_path / "compose.yaml").write_text("mine", encoding="utf-8")
    refused = cli("write-grafana", tmp_path)
    assert (refused.code, "--force" in refused.err) == (2, True)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["mine"]
    assert cli("write-grafana", tmp_path, "--force").code == 0
    assert cli("write-grafana", tmp_path).code == 0
