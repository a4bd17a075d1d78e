import re
from pathlib import Path

import pytest

from creepwatch.config.load import load_lab
from creepwatch.config.reference import reference

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_configuration_reference_is_up_to_date():
    assert (ROOT / "docs/configuration.md").read_text("utf-8") == reference()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("name", ["alerts.md", "dashboards.md", "ni.md", "page.md"])
def test_a_pages_tables_can_be_added_to_the_starter_lab_file(name, tmp_path):
    starter = (ROOT / "config/anchor-rig.toml").read_text("utf-8")
    blocks = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs" / name).read_text("utf-8"))
    (tmp_path / "lab.toml").write_text("\n".join([starter, *blocks]), "utf-8")
    assert blocks
    assert "anchor-1" in load_lab(tmp_path / "lab.toml").rigs


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
