"""The peers, each storing rows of a time and eight channels in the way that its documentation shows.

Each returns how many rows it stored, and the seconds that this took without setting up. None of them scales
or checks a value. Each is imported only in the process that runs it, since QCoDeS slows every other use of
sqlite3 to a third.
"""

import contextlib
import io
import time

CHANNELS = [f"gauge_{number}" for number in range(8)]
COLUMNS = ["t", *CHANNELS]


def pymeasure_csv(folder, supply, in_blocks):
    """A Procedure under a Worker. It flushes each row to the operating system, and never syncs."""
    from pymeasure.experiment import Procedure, Results, Worker

    class Logging(Procedure):
        DATA_COLUMNS = COLUMNS

        def execute(self):
            if in_blocks:
                for block in supply.blocks():
                    self.emit("batch results", dict(zip(COLUMNS, block.T.tolist(), strict=True)))
            else:
                for row in supply.rows():
                    self.emit("results", dict(zip(COLUMNS, row, strict=False)))

    worker = Worker(Results(Logging(), str(folder / "rows.csv")))
    started = time.perf_counter()
    worker.start()
    worker.join(timeout=600)
    return _csv_rows(folder / "rows.csv"), supply.ended_at - started


def qcodes_rows(folder, supply, in_blocks, paramtype="numeric"):
    """A Measurement into SQLite, committed at its default period of 5 s and at the end."""
    from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment

    initialise_or_create_database_at(folder / "rows.db")
    experiment = new_experiment("rows", "none")
    measurement = Measurement(experiment)
    # It writes a row for each dependent parameter, so it is fastest when there is only one.
    for name in COLUMNS[:-1]:
        measurement.register_custom_parameter(name, paramtype=paramtype)
    measurement.register_custom_parameter(COLUMNS[-1], setpoints=COLUMNS[:-1], paramtype=paramtype)
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
        started = time.perf_counter()
        for values in (block.T for block in supply.blocks()) if in_blocks else supply.rows():
            saver.add_result(*zip(COLUMNS, values, strict=False))
        saver.flush_data_to_database(block=True)
        took_s = time.perf_counter() - started
        stored = saver.points_written * (supply.block_rows if paramtype == "array" else 1)
    experiment.conn.close()
    return stored, took_s


def qcodes_arrays(folder, supply, in_blocks):
    """The same with `paramtype="array"`: each channel's block is one binary value, which SQL cannot read."""
    return qcodes_rows(folder, supply, in_blocks, "array")


def crappy_csv(folder, supply, in_blocks):
    """A Block linked to a Recorder, in two processes. It writes every 2 s, and never syncs."""
    from crappy.blocks import Recorder

    from benchmarks import crappy_source

    rows = (dict(zip(COLUMNS, row, strict=False)) for row in supply.rows())
    crappy_source.run(Recorder(folder / "rows.csv", freq=None), rows)
    return _csv_rows(folder / "rows.csv"), supply.lasts_s


def crappy_hdf5(folder, supply, in_blocks):
    """A Block that streams arrays to an HDFRecorder, in two processes. It never syncs."""
    import tables
    from crappy.blocks import HDFRecorder

    from benchmarks import crappy_source

    blocks = ({"stream": block} for block in supply.blocks())
    crappy_source.run(HDFRecorder(folder / "rows.h5", atom="float64", freq=None), blocks)
    with tables.open_file(folder / "rows.h5") as file:
        return int(file.root.table.nrows), supply.lasts_s


def _csv_rows(path):
    with path.open(encoding="utf-8") as lines:
        return sum(line[0].isdigit() for line in lines)
