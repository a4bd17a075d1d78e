import re
import unicodedata

from creepwatch.store.entities import CreepTest

_LONGEST_NAME = 80


def report_file_name(test: CreepTest) -> str:
    """Safe in any folder and in an HTTP header. A name that had to change gets the test's number."""
    plain = unicodedata.normalize("NFKD", test.name).encode("ascii", "ignore").decode("ascii")
    stem = re.sub(r"[^\w-]+", "_", plain)[:_LONGEST_NAME].strip("_-")
    return f"{stem}-report.html" if stem == test.name else f"{stem or 'test'}-{test.id}-report.html"
