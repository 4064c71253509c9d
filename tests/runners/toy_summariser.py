"""A stand-in for the analysis. Its partial summaries list every number that they were given."""

import json

import pandas as pd


class ToySummariser:
    first_draws, range_draws = 8, 12

    def __init__(self, record, files):
        self.key = f"rate{record['analysis']['discount_rate']}"

    def fix_bins(self, location, earlier, share):
        rows = pd.read_parquet(f"{location}/scenarios").query(f"draw < {self.first_draws}")
        return json.dumps(rows.shock.value_counts().to_dict(), sort_keys=True).encode()

    def join_bins(self, shares):
        [bins] = set(shares)
        return bins

    def summarise_range(self, location, bins, start, files):
        rows = pd.concat(pd.read_parquet(f"{location}/scenarios/{file}") for file in files)
        assert {*range(-1, self.first_draws), start} <= set(rows.draw)

    def start(self, bins):
        return _Accumulator(json.loads(bins))

    def merge(self, partials):
        return json.dumps(sorted(row for one in partials for row in json.loads(one))).encode()

    def is_precise(self, location, rows, targets):
        """The error is one over the number of draws."""
        draws = pd.read_parquet(f"{location}/scenarios").query("not central").draw
        assert sorted(set(draws)) == list(range(rows))
        return 1 / rows <= targets["real_gdp"]


class _Accumulator:
    def __init__(self, bins):
        self._bins, self._rows = bins, []

    def add(self, scenarios, values, known=()):
        solved = scenarios.to_pandas().query("status == 'solved'")
        outputs = values["activities"]["output"][:, -1, 0]
        for shock, draw, output in zip(solved.shock, solved.draw, outputs, strict=True):
            assert self._bins[shock] == ToySummariser.first_draws + 1
            if shock not in known:
                self._rows.append([shock, draw, output])

    def to_bytes(self):
        return json.dumps(sorted(self._rows)).encode()


def summarised(folder):
    """What a finished study's few partial summaries count."""
    listed = json.loads((folder / "manifest.json").read_text())["partials"]
    files = sorted(folder.glob("partials/*.partial"))
    assert files == sorted(folder / one["file"] for one in listed) and len(files) <= 4
    return sorted(row for file in files for row in json.loads(file.read_text()))
