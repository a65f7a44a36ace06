"""XML as Delft-FEWS, WaterML 1 and 2 and loggers write it."""

import contextlib
import gzip
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import automts
from automts.fleet.plan import make_plan

TIMES = [f"2024-05-13T{hour:02}:00:00" for hour in range(12)]
GAP = -1


def read(content, **options):
    return automts.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def readings(record):
    return record.frame.fillna(GAP).to_dict("list")


def marked(record):
    return {name: dict(zip(t["value"], t["mark"], strict=True)) for name, t in record.marks.items()}


def noted(record, text):
    return any(text in note for note in record.notes)


def each(template, *columns):
    return "".join(template.format(*cells, t=time) for time, *cells in zip(TIMES, *columns, strict=False))


def pi_series(values, flags=(0,) * 12, site="W1", parameter="H", header="", code=-999, day=13):
    events = "".join(
        f'<event date="2024-05-{day}" time="{hour:02}:00:00" value="{value}" flag="{flag}"/>\n'
        for hour, (value, flag) in enumerate(zip(values, flags, strict=False))
    )
    return f"""<series><header><type>instantaneous</type><locationId>{site}</locationId>
        <parameterId>{parameter}</parameterId>{header}<timeStep unit="second" multiplier="3600"/>
        <startDate date="2024-05-{day}" time="00:00:00"/><missVal>{code}</missVal>
        <stationName>Mill weir</stationName><x>1200.5</x><units>m</units></header>{events}</series>"""


def pi(*series, zone="1.0"):
    return f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>{zone}</timeZone>{"".join(series)}</TimeSeries>'


def waterml1(*lists, name="Flow, ft&amp;#179;/s", statistic="Mean"):
    return f"""<n:timeSeries name="X:0123"><n:sourceInfo><n:siteName>Mill Creek</n:siteName>
        <n:siteCode network="X">0123</n:siteCode>
        <n:timeZoneInfo><n:defaultTimeZone zoneOffset="-06:00"/></n:timeZoneInfo></n:sourceInfo>
        <n:variable><n:variableCode variableID="7">00060</n:variableCode><n:variableName>{name}</n:variableName>
        <n:timeScale><n:unit><n:unitAbbreviation>min</n:unitAbbreviation></n:unit></n:timeScale>
        <n:unit><n:unitCode>ft3/s</n:unitCode></n:unit><n:noDataValue>-5.0</n:noDataValue>
        <n:options><n:option name="Statistic" optionCode="1">{statistic}</n:option></n:options></n:variable>
        {"".join(f"<n:values>{values}</n:values>" for values in lists)}</n:timeSeries>"""


def response(*series):
    query = f"<n:queryInfo><n:creationTime>{TIMES[0]}</n:creationTime><n:site>123</n:site></n:queryInfo>"
    return f'<n:timeSeriesResponse xmlns:n="urn:waterml">{query}{"".join(series)}</n:timeSeriesResponse>'


VALUE = '<n:value dateTime="{t}">{}</n:value>'


def observation(points, quantity="Level", metadata="", default=""):
    return f"""<w:observationMember><om:OM_Observation gml:id="o1"><om:resultTime><gml:TimeInstant>
        <gml:timePosition>{TIMES[0]}</gml:timePosition></gml:TimeInstant></om:resultTime>
        <om:parameter><om:NamedValue><om:name xlink:title="depth"/><om:value>3</om:value></om:NamedValue></om:parameter>
        <om:observedProperty xlink:href="http://example.org/p/{quantity}"/>
        <om:featureOfInterest xlink:href="#s1" xlink:title="Mill"/><om:result><w:MeasurementTimeseries gml:id="t1">
        <w:metadata><w:MeasurementTimeseriesMetadata>{metadata}</w:MeasurementTimeseriesMetadata></w:metadata>
        <w:defaultPointMetadata><w:DefaultTVPMeasurementMetadata>{default}<w:uom code="m" xlink:title="metre"/>
        </w:DefaultTVPMeasurementMetadata></w:defaultPointMetadata>{points}
        </w:MeasurementTimeseries></om:result></om:OM_Observation></w:observationMember>"""


def waterml2(*observations):
    return f'<w:Collection gml:id="c">{"".join(observations)}</w:Collection>'


def point(content):
    return f"<w:point><w:MeasurementTVP>{content}</w:MeasurementTVP></w:point>\n"


def point_metadata(content):
    return f"<w:metadata><w:TVPMeasurementMetadata>{content}</w:TVPMeasurementMetadata></w:metadata>"


POINT = point("<w:time>{t}+10:00</w:time><w:value>{}</w:value>")


def test_each_pi_series_has_its_own_name_and_missing_code():
    document = pi(
        pi_series([1.125, -2, 3], code=-2), pi_series([-2, "NaN", 6], site="W2"), pi_series([], parameter="Q")
    )
    record = read(document)
    assert readings(record) == {"W1 H": [1.125, GAP, 3], "W2 H": [-2, GAP, 6]}
    assert record.units == {"W1 H": "m", "W2 H": "m"}
    assert noted(record, "declares '-2' to mean no reading") and noted(record, "no readings): 'W1 Q'")
    assert readings(read(document, missing_codes=[]))["W1 H"] == [1.125, -2, 3]


def test_pi_flags():
    record = read(pi(pi_series(range(10, 21), flags=[*range(10), 14])))
    assert marked(record) == {
        "W1 H": {11: "corrected", 12: "estimated"} | dict.fromkeys(range(13, 20), "bad")
    }
    assert noted(record, "mark no reading: '14'")


@pytest.mark.parametrize(("zone", "offset"), [("1.0", "+01:00"), ("-3.5", "-03:30"), ("0.0", "+00:00")])
def test_a_declared_zone_is_noted_and_applied_on_request(zone, offset):
    document = pi(pi_series([1, 2, 3]), zone=zone)
    assert read(document).frame.index[0] == pd.Timestamp(TIMES[0])
    assert noted(read(document), f"UTC{offset}, which was not applied")
    assert read(document, time_zone="header").frame.index[0].isoformat() == TIMES[0] + offset


def test_namesakes_are_told_apart_and_pages_are_joined():
    raw, checked = (f"<qualifierId>{word}</qualifierId>" for word in ("raw", "checked"))
    variants = pi(
        pi_series([1, 2], header=raw), pi_series([3, 4], header=checked), pi_series([5, 6], site="W2")
    )
    assert readings(read(variants)) == {"W1 H raw": [1, 2], "W1 H checked": [3, 4], "W2 H": [5, 6]}
    assert readings(read(pi(pi_series([1, 2]), pi_series([3, 4], day=14)))) == {"W1 H": [1, 2, 3, 4]}
    assert readings(read(pi(pi_series([1, 2]), pi_series([3, 4])))) == {"W1 H 1": [1, 2], "W1 H 2": [3, 4]}


def test_series_of_one_reading():
    assert readings(read(pi(pi_series([1.5]), pi_series([2.5], site="W2")))) == {"W1 H": [1.5], "W2 H": [2.5]}
    points = (observation(each(POINT, [value]), name) for name, value in (("a", 1), ("b", 2)))
    assert readings(read(waterml2(*points))) == {"Mill a": [1], "Mill b": [2]}


def test_waterml_1():
    row = '<n:value qualifiers="{}" dateTime="{t}.000-06:00">{}</n:value>'
    values = each(row, ["A", "A e", "P Ice", "P"], [1, 2, -5, 4])
    record = read(
        response(waterml1(values + "<n:qualifier><n:qualifierCode>e</n:qualifierCode></n:qualifier>"))
    )
    name = "0123 Flow, ft³/s"
    assert (readings(record), record.units) == ({name: [1, 2, GAP, 4]}, {name: "ft3/s"})
    assert marked(record) == {name: {2: "estimated"}}
    assert record.frame.index[0].isoformat() == TIMES[0] + "-06:00"
    assert noted(record, "'P Ice'") and not noted(record, "not applied")


def test_waterml_1_statistics_and_methods():
    def method(name, values):
        return (
            each(VALUE, values)
            + f'<n:method methodID="{values[0]}"><n:methodDescription>{name}</n:methodDescription></n:method>'
        )

    daily = (waterml1(each(VALUE, v), name="T", statistic=s) for s, v in (("Min", [1, 2]), ("Max", [3, 4])))
    assert readings(read(response(*daily))) == {"0123 T Min": [1, 2], "0123 T Max": [3, 4]}
    gauges = waterml1(method("Radar", [1, 2]), method("Float", [3, 4]), "", name="H")
    assert readings(read(response(gauges))) == {"0123 H Radar": [1, 2], "0123 H Float": [3, 4]}


def test_waterml_1_depths_offsets_and_censored_values():
    row = (
        '<n:value censorCode="{}" dateTime="{t}" timeOffset="-07:00" dateTimeUTC="2024-05-13T07:00:00" '
        'methodCode="2" offsetValue="{}">{}</n:value>'
    )
    values = each(row, ["nc", "lt"], [0.5] * 2, [1, 2]) + each(row, ["nc"] * 2, [1.5] * 2, [3, 4])
    record = read(response(waterml1(values, name="T")))
    assert readings(record) == {"0123 T offsetValue 0.5": [1, 2], "0123 T offsetValue 1.5": [3, 4]}
    assert record.frame.index[1].isoformat() == TIMES[1] + "-07:00"
    assert noted(record, "'<2'")


def test_waterml_2():
    quality = '<w:quality xlink:href="http://www.opengis.net/def/waterml/2.0/quality/{}"/>'
    grades = ["", *(point_metadata(quality.format(word)) for word in ("good", "suspect", "poor")), ""]
    values = [*(f"<w:value>{n}</w:value>" for n in range(1, 5)), '<w:value xsi:nil="true"/>']
    level = observation(
        each(point("<w:time>{t}+10:00</w:time>{}{}"), values, grades), default=quality.format("estimate")
    )
    record = read(waterml2(level, observation(each(POINT, range(5, 10)), "Water%20depth")))
    assert readings(record) == {"Mill Level": [1, 2, 3, 4, GAP], "Mill Water depth": [5, 6, 7, 8, 9]}
    assert marked(record) == {"Mill Level": {1: "estimated", 3: "bad", 4: "bad"}}
    assert set(record.units.values()) == {"m"}


def test_waterml_2_qualifiers():
    def document(qualifier, *codes):
        row = point("<w:time>{t}</w:time><w:value>{}</w:value>" + point_metadata(qualifier))
        return waterml2(observation(each(row.replace("CODE", "{}"), [1, 2, 3], codes)))

    worded = "<w:qualifier><swe:Category><swe:value>CODE</swe:value></swe:Category></w:qualifier>"
    assert marked(read(document(worded, "P", "e", "P"))) == {"Mill Level": {2: "estimated"}}
    graded = read(document('<w:qualifier xlink:title="CODE"/>', 10, 140, 10))
    assert readings(graded) == {"Mill Level": [1, 2, 3]} and noted(graded, "not applied")


@pytest.mark.parametrize(
    ("spacing", "last"),
    [("PT15M", "2024-01-31T00:30"), ("P1DT12H", "2024-02-03T00:00"), ("P1M", "2024-03-31T00:00")],
)
def test_waterml_2_with_a_base_time_and_a_spacing(spacing, last):
    metadata = f"<w:baseTime>2024-01-31T00:00:00+02:00</w:baseTime><w:spacing>{spacing}</w:spacing>"
    points = each(point("{}"), ["<w:value>1</w:value>", '<w:value xsi:nil="true"/>', "<w:value>3</w:value>"])
    record = read(waterml2(observation(points, metadata=metadata)))
    assert readings(record) == {"Mill Level": [1, GAP, 3]}
    assert record.frame.index[-1].isoformat() == f"{last}:00+02:00"


FLOW, LEVEL = [1.125, 2.5, 3], [7.5, 8, 9.25]
BOTH = {
    "attributes": each('<r t="{t}" flow="{}" level="{}"/>', FLOW, LEVEL),
    "children": each("<r>\n<t>{t}</t><flow>{}</flow><level>{}</level></r>", FLOW, LEVEL),
    "named children": each('<r t="{t}"><v name="flow">{}</v><v name="level" value="{}"/></r>', FLOW, LEVEL),
    "long": each('<r time="{t}" tag="flow" value="{}"/><r time="{t}" tag="level" value="{}"/>', FLOW, LEVEL),
    "a tag each": each('<flow at="{t}">{}</flow><level at="{t}">{}</level>', FLOW, LEVEL),
    "a list each": "".join(
        f'<list name="{name}">{each("<p><at>{t}</at><value>{}</value></p>", values)}</list>'
        for name, values in (("flow", FLOW), ("level", LEVEL))
    ),
    "under a date": '<day date="2024-05-13">'
    + each('<r time="0{}:00" flow="{}" level="{}"/>', range(3), FLOW, LEVEL)
    + "</day>",
    "with an alarm": each(
        '<r t="{t}" flow="{}" level="{}">{}</r>', FLOW, LEVEL, ["", f'<alarm t="{TIMES[1]}" value="4"/>', ""]
    ).replace('value="4"', 'value="high"'),
}


@pytest.mark.parametrize("kind", BOTH)
def test_other_shapes(kind):
    record = read(f"<export><made>2024-06-01</made><rows>3</rows>{BOTH[kind]}</export>")
    assert readings(record) == {"flow": FLOW, "level": LEVEL}
    assert list(record.frame.index) == list(map(pd.Timestamp, TIMES[:3]))


@pytest.mark.parametrize(
    ("field", "one", "other", "names"),
    [("kind", "Q", "H", ["S Q", "S H"]), ("gaugeId", 1, 2, ["S gaugeId 1", "S gaugeId 2"])],
)
@pytest.mark.parametrize("value", ["value", "v"])
def test_a_field_that_tells_apart_rows_of_one_time(field, one, other, names, value):
    rows = "".join(f'<r at="{{t}}" {field}="{tag}" {value}="{{}}"/>' for tag in (one, other))
    record = read(f'<station name="S">{each(rows, FLOW, LEVEL)}</station>')
    assert readings(record) == dict(zip(names, (FLOW, LEVEL), strict=True))


@pytest.mark.parametrize("offset", ["-06:00", "+10:00"])
def test_a_date_with_an_offset_is_midnight(offset):
    days = each(point("<w:time>2024-05-{}" + offset + "</w:time><w:value>{}</w:value>"), [13, 14, 15], FLOW)
    assert read(waterml2(observation(days))).frame.index[0].isoformat() == TIMES[0] + offset


def test_a_field_with_the_title_of_a_tag_may_hold_readings():
    rows = each('<r at="{t}" meter="{}" signal="{}"/>', FLOW, [-80] * 3)
    assert readings(read(f"<a>{rows}</a>")) == {"meter": FLOW, "signal": [-80] * 3}


def test_the_unit_and_quality_of_a_named_reading():
    row = '<r t="{t}"><flow unit="l/s" quality="{}">{}</flow><level>{}</level></r>'
    record = read(f"<a>{each(row, ['good', 'bad', 'good'], FLOW, LEVEL)}</a>")
    assert (list(record.frame), marked(record)) == (["flow (l/s)", "level"], {"flow (l/s)": {2.5: "bad"}})


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("ISO-8859-1", "latin-1", "Débit"),
        ("KOI8-R", "koi8-r", "Расход"),
        ("Shift_JIS", "shift_jis", "流量"),
        ("UTF-16", "utf-16", "Průtok"),
        ("UTF-16", "utf-8", "Průtok"),
        ("ISO-8859-1", "utf-8-sig", "Débit"),
        (None, "utf-16-be", "Průtok"),
    ],
)
def test_encodings(declared, encoding, name, pack):
    declaration = f"\n<?xml version='1.0' encoding='{declared}'?>" if declared else ""
    content = (declaration + pi(pi_series([1, 2, 3], parameter=name))).encode(encoding)
    assert readings(read(pack(content))) == {f"W1 {name}": [1, 2, 3]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pi(pi_series([1, 2, 3]))[:-40], "cut short at line"),
        (pi(pi_series([])), "no repeated elements"),
        (waterml2(observation(point("<w:value>1</w:value>") * 3)), "readings with no time"),
        ("<a>" * 500 + "</a>" * 500, "nested too deeply"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "Excel 2003"),
        ('<!DOCTYPE a [<!ENTITY b "1"><!ENTITY c "&b;&b;">]>' + pi(pi_series(["&c;", 2])), "entities"),
        ('<!DOCTYPE a [<!ATTLIST event flag CDATA "6">]>' + pi(pi_series([1, 2])), "default values"),
    ],
    ids=range(7),
)
def test_refusal_names_the_cause(content, cause):
    with pytest.raises(automts.InputError, match=cause):
        read(content)


def test_nothing_outside_the_file_is_loaded(tmp_path):
    outside = tmp_path / "outside.dtd"
    outside.write_text('<!ENTITY digit "7"><!ATTLIST event flag CDATA "6">')
    doctype = f'<!DOCTYPE TimeSeries SYSTEM "{outside.as_uri()}">'
    assert not read(doctype + pi(pi_series([1, 2, 3])).replace(' flag="0"', "")).marks
    for start in (doctype, f'<!DOCTYPE a [<!ENTITY digit SYSTEM "{outside.as_uri()}">]>'):
        with pytest.raises(automts.InputError, match="entities"):
            read(start + pi(pi_series(["1&digit;5", 2, 3])))


@pytest.mark.parametrize("top", ["<DATE>,<FLOW>\n", '<logger id="7"/>\ntime,<FLOW>\n'])
def test_text_that_starts_with_a_tag_is_no_xml(top):
    assert readings(read(top + each("{t},{}\n", FLOW))) == {"<FLOW>": FLOW}


def test_a_batch_takes_readings_but_no_settings(tmp_path):
    (tmp_path / "a.xml").write_text(pi(pi_series([1, 2, 3])))
    (tmp_path / "b.xml").write_text("<settings><port>80</port></settings>")
    plan = make_plan(tmp_path, tmp_path / "out")
    assert (list(plan.outputs), plan.left_out) == (["a.xml"], ["b.xml"])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.lists(
        st.lists(st.integers(0, 9_999).map(lambda n: n / 1000), min_size=3, max_size=3),
        min_size=1,
        max_size=3,
    )
)
def test_every_dialect_gives_the_same_readings(columns):
    for document in (
        pi(*(pi_series(values, parameter=f"p{n}") for n, values in enumerate(columns))),
        response(*(waterml1(each(VALUE, values), name=f"p{n}") for n, values in enumerate(columns))),
        waterml2(*(observation(each(POINT, values), f"p{n}") for n, values in enumerate(columns))),
    ):
        assert list(readings(read(document)).values()) == columns


WHOLE = [pi(pi_series(FLOW)), response(waterml1(each(VALUE, FLOW))), waterml2(observation(each(POINT, FLOW)))]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.sampled_from(WHOLE), st.integers(0, 1_200), st.integers(0, 9), st.text("<>/1 :.-a", max_size=2))
def test_a_damaged_document_is_read_or_refused(content, start, length, inserted):
    with contextlib.suppress(automts.InputError):
        assert read(content[:start] + inserted + content[start + length :]).frame.count().all()


@pytest.mark.parametrize(("inner", "site"), [("<gml:name>Weir</gml:name>", "Weir"), ("<shape/>", "MP.7")])
def test_a_site_that_is_described_in_place(inner, site):
    points = "".join(POINT.format(1.5, t=time) for time in TIMES)
    described = f'><w:MonitoringPoint gml:id="MP.7">{inner}</w:MonitoringPoint></om:featureOfInterest>'
    document = waterml2(observation(points)).replace(' xlink:href="#s1" xlink:title="Mill"/>', described)
    assert list(read(document).frame) == [f"{site} Level"]
