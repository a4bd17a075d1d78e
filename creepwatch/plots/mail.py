"""The picture in a warning: the curve so far, and the forecast."""

from pathlib import Path

from alerts.notice import Notice
from creepwatch.plots.style import as_png, new_figure, time_unit
from creepwatch.store.reader import StoreReader


def mail_picture(data: Path, notice: Notice) -> bytes | None:
    if notice.test_id is None:
        return None
    with StoreReader(data) as reader:
        test = reader.test(notice.test_id)
        records = reader.records(test)
    if test.time_zero is None or not len(records):
        return None
    t_s = records.time - test.time_zero
    unit, size = time_unit(float(t_s[-1]))
    figure, (panel,) = new_figure(size=(5, 3))
    panel.plot(t_s / size, 100 * records.strain)
    panel.set(xlabel=f"time under load [{unit}]", ylabel="strain [%]")
    return as_png(figure)


def warm_up() -> None:
    """Load matplotlib's fonts now, so that the first warning does not wait for them."""
    as_png(new_figure()[0])
