"""Pull and push, on SQLite and on a real PostgreSQL."""

import secrets
import sys
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from automts import InputError, Site
from automts.cli import main
from automts.sites.databases import fetching, pushing
from tests.sites.postgres import PASSWORD, postgres
from tests.sites.town import NORTH, QUICK, SOUTH, steady, town

WEEK = town("2024-01-28", "2024-02-03 23:00")


class Historian:
    def __init__(self, address, password=None):
        self.address = address
        url = sa.make_url(address.replace("postgresql:", "postgresql+psycopg:")).set(password=password)
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)

    def add(self, table, name="readings", **how):
        table.to_sql(name, self.engine, index=False, if_exists="append", **how)

    def run(self, sql):
        with self.engine.begin() as connection:
            connection.exec_driver_sql(sql)

    def rows(self, name="cleaned"):
        table = pd.read_sql_table(name, self.engine)
        return table.sort_values(["time", "sensor"], ignore_index=True)


@pytest.fixture(scope="session")
def port():
    with postgres() as port:
        yield port


@pytest.fixture
def server(port, monkeypatch):
    monkeypatch.setenv("AUTOMTS_DB_PASSWORD", PASSWORD)
    address, name = f"postgresql://scada@127.0.0.1:{port}/", f"test_{secrets.token_hex(4)}"
    with Historian(address + "postgres", PASSWORD).engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(f"CREATE DATABASE {name}")
    return Historian(address + name, PASSWORD)


@pytest.fixture
def sqlite(tmp_path):
    return Historian(f"sqlite:///{tmp_path / 'scada.db'}")


@pytest.fixture(params=["sqlite", "server"])
def historian(request):
    return request.getfixturevalue(request.param)


def long(frame):
    return frame.melt(var_name="tag", ignore_index=False).reset_index()


def raw(site):
    result = site.export()
    assert result.changes.empty
    return result.frame


@pytest.mark.parametrize("layout", [long, pd.DataFrame.reset_index], ids=["long", "wide"])
def test_a_pull_takes_only_what_is_new_and_a_second_changes_nothing(site, historian, layout):
    historian.add(layout(WEEK[:120]))
    site.pull(historian.address, table="readings", **QUICK)
    before = site.path.read_bytes()
    assert site.pull()[0].startswith("There is nothing new in the table readings")
    assert site.path.read_bytes() == before
    historian.add(layout(WEEK[120:]))
    assert "98 readings of 2 sensors, 2024-02-01 23:00 to 2024-02-03 23:00" in site.pull()[0]
    pd.testing.assert_frame_equal(raw(site), WEEK, check_freq=False)


def test_late_and_corrected_rows_are_taken_as_far_back_as_asked(site, historian):
    rows = long(WEEK[[NORTH]])
    historian.add(rows.drop([5, 150]))
    site.pull(historian.address, table="readings", **QUICK)
    historian.add(rows.loc[[5, 150]])
    historian.run("UPDATE readings SET value = 19.5 WHERE time >= '2024-02-03 23:00'")
    site.pull()
    assert site.export().changes["time"].tolist() == [WEEK.index[5]]
    site.pull(since="2024-01-01")
    assert raw(site)[NORTH].tolist() == [*WEEK[NORTH][:-1], 19.5]


def test_a_query_its_quality_column_and_a_time_of_writing(site, historian):
    rows = long(WEEK).assign(quality=192)
    rows.loc[30, "quality"] = 24
    rows.insert(0, "inserted", pd.Timestamp("2024-06-01"))
    historian.add(rows)
    query = f"SELECT * FROM readings WHERE tag = '{NORTH}' AND tag NOT LIKE '%a:b' -- the inlet"
    site.pull(historian.address, query=query, **QUICK)
    result = site.export()
    assert list(result.frame) == [NORTH]
    assert result.changes[["time", "method"]].to_numpy().tolist() == [[WEEK.index[30], "marked-bad + linear"]]


@pytest.mark.parametrize(
    "written",
    [
        lambda t: t.strftime("%Y-%m-%dT%H:%M"),
        lambda t: t.strftime("%d/%m/%Y %H:%M"),
        lambda t: t.as_unit("ms").asi8,
    ],
    ids=["iso", "day first", "unix"],
)
def test_times_as_text_or_numbers_in_small_parts_beside_a_row_number(site, sqlite, written, monkeypatch):
    monkeypatch.setattr(fetching, "MOST_CELLS", 4 * 130)
    sqlite.run(f'CREATE TABLE readings (id INTEGER PRIMARY KEY, time, "{NORTH}", "{SOUTH}")')
    sqlite.add(WEEK.assign(time=written(WEEK.index)))
    site.pull(sqlite.address, table="readings", **QUICK)
    assert len(site.log()) == 2
    pd.testing.assert_frame_equal(raw(site).tz_localize(None), WEEK, check_freq=False)
    assert site.pull()[0].startswith("There is nothing new")


def test_a_row_far_ahead_does_not_hide_the_next_ones(site, sqlite):
    sqlite.add(long(pd.concat([WEEK[:48], WEEK[:1].shift(freq="40000D")])))
    assert "2 rows dated more than a year ahead" in " ".join(
        site.pull(sqlite.address, table="readings", **QUICK)
    )
    sqlite.add(long(WEEK[48:]))
    site.pull()
    assert len(raw(site)) == len(WEEK)


@pytest.mark.parametrize("layout", [long, pd.DataFrame.reset_index], ids=["long", "wide"])
@pytest.mark.parametrize("stored", ["local", "zoned"])
def test_the_repeated_autumn_hour_comes_and_goes_whole(site, historian, stored, layout):
    frame = town("2024-10-25", "2024-10-29", "30min", "Europe/Lisbon")
    rows = layout(frame.tz_localize(None) if stored == "local" else frame).sort_index(kind="stable")
    if stored == "zoned" and historian.engine.name == "sqlite":
        rows["time"] = rows["time"].map(pd.Timestamp.isoformat)
    first = rows.groupby(rows.get("tag", rows.index * 0)).cumcount() < 110  # five hours past the change
    historian.add(rows[first])
    site.pull(historian.address, table="readings", time_zone="Europe/Lisbon", **QUICK)
    historian.add(rows[~first])
    site.pull()
    pd.testing.assert_frame_equal(raw(site), frame, check_freq=False)
    site.push(historian.address, table="cleaned", sensors=[NORTH])
    pushed = historian.rows()
    assert pd.to_datetime(pushed["time"], utc=True).tolist() == frame.index.tolist()
    assert pushed["value"].tolist() == frame[NORTH].tolist()
    assert site.push(historian.address, table="cleaned", sensors=[NORTH])[0].endswith("is up to date.")


def test_a_push_follows_corrections_approvals_and_a_file_taken_out(site, historian):
    name, frame = 'clean"; DROP TABLE x; --', steady("2024-01-31", "2024-02-01 23:00")
    frame.iloc[5] = np.nan
    site.add(frame, **QUICK)
    assert site.push(historian.address, table=name)[0].endswith("added 48 rows.")
    assert site.push(historian.address, table=name)[0].endswith("is up to date.")
    assert historian.rows(name).iloc[5].tolist() == [frame.index[5], NORTH, 11, "estimated", False]
    historian.add(historian.rows(name)[:1].assign(sensor="of another site"), name)

    site.add(steady("2024-01-31 05:00", "2024-01-31 06:00").assign(**{NORTH: [9.5, 11]}))
    site.add(steady("2024-02-02", "2024-02-02 03:00"))
    assert site.push(historian.address, table=name)[0].endswith("added 4 rows, updated 1 row.")
    site.approve("2024-01")
    site.remove(3, "the wrong day")
    assert site.push(historian.address, table=name)[0].endswith("updated 24 rows, deleted 4 rows.")
    rows = historian.rows(name).query("sensor == @NORTH", local_dict={"NORTH": NORTH})
    assert rows.iloc[5].tolist() == [frame.index[5], NORTH, 9.5, "measured", True]
    assert (rows["approved"].tolist(), len(historian.rows(name))) == ([True] * 24 + [False] * 24, 49)


def test_a_push_that_fails_leaves_nothing_behind(site, historian, monkeypatch):
    def then_fail(self, *arguments):
        done = update(self, *arguments)
        is_server = historian.engine.name == "postgresql"
        self._connection.exec_driver_sql(
            "SELECT pg_terminate_backend(pg_backend_pid())" if is_server else "nonsense"
        )
        return done

    update = pushing._Target.update
    monkeypatch.setattr(pushing._Target, "update", then_fail)
    site.add(WEEK, **QUICK)
    with pytest.raises(
        InputError, match=r"^(The connection to .* was lost|Cannot write to).*Nothing was changed.$"
    ):
        site.push(historian.address, table="cleaned")
    assert sa.inspect(historian.engine).get_table_names() == []


def test_a_connection_lost_in_a_pull_leaves_no_site(site, server, monkeypatch):
    def then_lose(self, *arguments):
        server.run(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid()"
        )
        return stored(self, *arguments)

    stored = fetching.Rows._stored
    monkeypatch.setattr(fetching.Rows, "_stored", then_lose)
    monkeypatch.setattr(fetching, "MOST_CELLS", 150)
    server.add(long(WEEK))
    with pytest.raises(InputError, match=r"^The connection to .* was lost: .*$"):
        site.pull(server.address, table="readings")
    assert not site.path.exists()


def test_a_query_cannot_write(site, server):
    server.add(long(WEEK))
    server.run("CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM readings; SELECT 1' LANGUAGE sql")
    with pytest.raises(InputError, match="read-only"):
        site.pull(server.address, query="SELECT *, wipe() FROM readings")


def test_no_password_is_stored_or_shown(site, server, monkeypatch, capsys):
    server.add(long(WEEK))
    monkeypatch.delenv("AUTOMTS_DB_PASSWORD")
    statuses = [
        main(["site", "pull", str(site.path), address, "--table", "readings", "--detector", "iqr"])
        for address in (
            server.address.replace("@", ":s3cret-but-wrong@"),
            server.address.replace("@", ":s3cret@with@signs@"),
            server.address.replace("://", ":s3cret"),
            server.address.replace("@", f":{quote(PASSWORD, safe='')}@"),
            f"{server.address}?password={quote(PASSWORD, safe='')}",
        )
    ]
    site.export().save_report(report := site.path.with_suffix(".html"))
    said = "".join(capsys.readouterr())
    assert (statuses, said.count("password authentication failed")) == ([1, 1, 1, 0, 0], 1)
    assert "s3cret" not in said + report.read_text() + site.path.read_bytes().decode("latin-1")


def test_mistakes_name_their_cause(site, sqlite, tmp_path, monkeypatch):
    sqlite.add(long(WEEK))
    for arguments, cause in (
        ({"table": "reading"}, "There is no table 'reading'. The database has 'readings'"),
        ({}, "either a table"),
        ({"query": "SELECT * FROM readings WHERE 0"}, "no readings in a query"),
        ({"query": "SELEKT it all"}, "Cannot read from scada.db: .*syntax error"),
    ):
        with pytest.raises(InputError, match=cause):
            site.pull(sqlite.address, **arguments)
    with pytest.raises(InputError, match="There is no database"):
        site.pull(f"sqlite:///{tmp_path / 'other.db'}", table="readings")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scada.db"]
    site.add(WEEK, **QUICK)
    with pytest.raises(InputError, match="lacks the columns"):
        site.push(sqlite.address, table="readings")
    for name in [name for name in sys.modules if name.startswith("automts.sites.databases.")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    for call in (Site.pull, Site.push):
        with pytest.raises(InputError, match=r"automts\[database\]"):
            call(site, sqlite.address, table="cleaned")
